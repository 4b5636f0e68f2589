import { SETTING_NAMES } from '@meterbook/runtime';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { runCommand } from '../support/command';
import { OVERLAYS, PRODUCTION } from './overlays';

const read = (file: string) => readFileSync(file, 'utf8');
const unique = (values) => [...new Set(values)].sort();

const compose = parse(read('infra/compose/compose.yaml'), { merge: true });
const composed = Object.values(compose.services).filter(({ build }) => build);
const contained = OVERLAYS.flatMap(({ ownContainers }) => ownContainers);

/** A command that is understood gets as far as its settings, and a malformed one stops it there. */
async function isUnderstood(line: string): Promise<boolean> {
  const env = { METERBOOK_DATABASE_URL: 'nonsense' };
  const { code, stderr } = await runCommand(line.split(' '), { env });
  return code === 1 && stderr.includes('METERBOOK_DATABASE_URL: must be');
}

describe('the commands of Compose and Kubernetes', () => {
  const lists = [...composed.map(({ command }) => command), ...contained.map(({ args }) => args)];

  it.each(unique(lists.map((list) => list.join(' '))))('include %s, which exists', async (line) => {
    expect(await isUnderstood(line)).toBe(true);
  });

  it.each(['serve legder', 'serve ledger --hots 0.0.0.0'])('could not include %s', async (line) => {
    expect(await isUnderstood(line)).toBe(false);
  });
});

describe('the settings', () => {
  const settingsIn = (text: string) => unique(text.match(/METERBOOK_[A-Z_]+/g));

  it('of Compose and Kubernetes all exist', () => {
    const secrets = OVERLAYS.flatMap((overlay) => overlay.all('Secret', 'ConfigMap'));
    const named = settingsIn(JSON.stringify([compose, contained, secrets]));
    expect(named.filter((name) => !SETTING_NAMES.includes(name))).toEqual([]);
  });

  it('are all in the docs, which name no others', () => {
    const [, section] = /## Settings\n(.*?)\n## /s.exec(read('docs/operations.md'));
    expect(settingsIn(section)).toEqual(unique(SETTING_NAMES));
    const named = settingsIn(read('docs/kubernetes.md'));
    expect(named.filter((name) => !SETTING_NAMES.includes(name))).toEqual([]);
  });

  it('that NATS reads are given to it', () => {
    const needed = unique(read('infra/nats/server.conf').match(/(?<=\$)NATS_\w+/g));
    const trial = OVERLAYS.flatMap((overlay) => overlay.all('Secret')).find(({ metadata }) =>
      metadata.name.startsWith('nats-passwords'),
    );
    expect(Object.keys(compose.services.nats.environment).sort()).toEqual(needed);
    expect(Object.keys(trial.data).sort()).toEqual(needed);
  });
});

describe('the ports', () => {
  const portsOf = (containers) =>
    unique(containers.flatMap(({ ports = [] }) => ports.map(({ containerPort }) => containerPort)));

  it('of Meterbook are those that serve listens on by default', async () => {
    const { stdout } = await runCommand(['serve', '--help']);
    const defaults = stdout.match(/(?<=default:\s+)\d+(?=\))/g);
    const { scrape_configs: scrapes } = parse(read('infra/prometheus/prometheus.yml'));

    expect(portsOf(contained).map(String)).toEqual(defaults);
    expect(compose.services.gateway.ports.map((each) => each.split(':').at(-1))).toEqual(defaults);
    expect(/^EXPOSE (.*)/m.exec(read('infra/image/Dockerfile'))[1].split(' ')).toEqual(defaults);
    expect(unique(PRODUCTION.valuesOf('prometheus.io/port'))).toEqual([defaults[0]]);
    expect(String(scrapes[0].dns_sd_configs[0].port)).toBe(defaults[0]);
  });

  it('of NATS are those of its settings', () => {
    const settings = read('infra/nats/server.conf') + read('infra/nats/cluster.conf');
    const nats = PRODUCTION.containers.filter(({ name }) => name === 'nats');
    expect(portsOf(nats).map(String)).toEqual(unique(settings.match(/(?<=port: )\d+/g)));
  });
});

it('has every file that Compose mounts', () => {
  const mounts = Object.values(compose.services).flatMap(({ volumes = [] }) => volumes);
  const files = mounts
    .map((mount) => mount.split(':')[0])
    .filter((name) => !(name in compose.volumes));
  expect(files.filter((file) => !existsSync(join('infra/compose', file)))).toEqual([]);
});

it("runs the package's own version", () => {
  const { version } = JSON.parse(read('package.json'));
  expect(unique(contained.map(({ image }) => image.split(':').at(-1)))).toEqual([version]);
  expect(parse(read('deploy/helm/Chart.yaml')).version).toBe(version);
});
