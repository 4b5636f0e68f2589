import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { Deployment } from '../chaos/deployment';
import { Journal } from '../chaos/journal';
import { judge, judgeWebhooks } from '../chaos/judge';
import { eventually } from '../support/eventually';
import { PLAIN_CATALOG } from '../support/plain-catalog';
import { WebhookReceiver } from '../support/webhook-receiver';
import { reapplyCatalog, verifyFindings } from './instance';
import { Product } from './product';
import { type Build, TODAY } from './releases';
import { Traffic } from './traffic';

export const LEDGER_FIRST = ['ledger', 'pricing', 'reporting', 'notifier', 'gateway'];
export const GATEWAY_FIRST = LEDGER_FIRST.toReversed();

/** Upgrades a deployment under load, one replica at a time, and then takes it back the same way. */
export async function checkRolling(release: Build, folder: string, order: string[]) {
  const [product, journal] = [await Product.start(), new Journal()];
  const catalog = catalogOf(release);
  const catalogFile = join(folder, 'released-catalog.json');
  writeFileSync(catalogFile, JSON.stringify(catalog));
  const deployment = new Deployment(folder);

  async function run(): Promise<string[]> {
    await deployment.start({
      main: release.main,
      catalog,
      env: { METERBOOK_UPSTREAM_URL: product.url },
    });
    const receiver = await WebhookReceiver.subscribe(deployment.admin, {
      events: ['credits.purchased'],
    });
    const traffic = await Traffic.prepare(deployment, journal, product);

    /** Replaces every replica, stops the load, and checks the books. */
    async function moveTo(build: Build): Promise<string[]> {
      for (const replica of order.flatMap((service) => deployment.replicasOf(service))) {
        await replica.stop();
        await replica.start(build.main);
        await eventually(() => replica.requireReady());
        await traffic.probe(`with ${replica.name} on ${build.name}`);
      }
      await traffic.stop();
      await traffic.replayAll(`with every replica on ${build.name}`);
      const findings = [
        ...(await judge(deployment, journal)),
        ...(await traffic.judgeProxy()),
        ...(await reapplyCatalog(build, catalogFile, deployment.admin)),
      ];
      return findings.length > 0 ? findings : judgeWebhooks(receiver, journal);
    }

    try {
      await traffic.start();
      await traffic.probe('before the migration');
      await deployment.migrate(TODAY.main);
      await traffic.probe('after the migration');
      const findings = await moveTo(TODAY);
      if (findings.length > 0) return findings;

      // A catalog that today's pricing has stored must open in the release too.
      catalog.plans[0].name = 'Renamed';
      writeFileSync(catalogFile, JSON.stringify(catalog));
      await deployment.admin.ok('PUT', '/v1/catalog', catalog);
      await traffic.start();
      await deployment.migrate(release.main);
      return [
        ...(await moveTo(release)),
        ...verifyFindings(release, await deployment.run('verify', release.main)),
      ];
    } finally {
      await traffic.close();
    }
  }

  const findings = await run().catch((error) => [error.message, ...journal.unexpected]);
  findings.unshift(...deployment.crashes);
  await deployment.stop();
  return findings;
}

/** The release's default catalog, with the plan and the operation that the load uses. */
function catalogOf({ defaultCatalog }: Build) {
  const catalog = parse(readFileSync(defaultCatalog, 'utf8'));
  const [[plan], [operation]] = [PLAIN_CATALOG.plans, PLAIN_CATALOG.operations];
  catalog.defaultPlan = plan.key;
  catalog.plans.unshift({ ...plan });
  catalog.operations.push({ ...operation, id: 9_000 });
  return catalog;
}
