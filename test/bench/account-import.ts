import { runCommand } from '../support/command';
import { Instance } from './instance';
import { sized } from './options';
import { printFigure } from './results';

const ACCOUNTS = sized(50_000);
const TARGET_SECONDS = 60;

/** Every account has a name, a calendar and use. Of three, one has a top-up and a bonus, and one a debt. */
function accountFile(): { text: string; credits: number } {
  const kinds = [
    { cells: '250,40,10,0', balance: 800 },
    { cells: '1000,0,0,25', balance: -25 },
    { cells: '5,0,0,0', balance: 995 },
  ];
  const lines = ['id,plan,name,timeZone,periodAnchor,used,topUp,bonus,debt'];
  let credits = 0;
  for (let index = 0; index < ACCOUNTS; index++) {
    const { cells, balance } = kinds[index % kinds.length];
    const day = String(1 + (index % 28)).padStart(2, '0');
    lines.push(`moved-${index},pro,Customer ${index},Europe/Berlin,2025-01-${day},${cells}`);
    credits += balance;
  }
  return { text: lines.join('\n'), credits };
}

/** The built command, from its start to its exit. */
export function benchAccountImport(): Promise<void> {
  return Instance.with(async (instance) => {
    const { url, adminKey } = instance.addresses;
    const env = { METERBOOK_URL: url, METERBOOK_API_KEY: adminKey };
    const { text, credits } = accountFile();

    const startedAt = performance.now();
    const { stdout, stderr } = await runCommand(['accounts', 'import', '-', '--json'], {
      env,
      input: text,
    });
    const seconds = (performance.now() - startedAt) / 1000;

    const result = JSON.parse(stdout || '{}');
    if (result.opened !== ACCOUNTS || result.credits !== String(credits)) {
      throw new Error(
        `The import should open ${ACCOUNTS} accounts with ${credits} credits: ${stdout}${stderr}`,
      );
    }
    const work = `Import ${ACCOUNTS.toLocaleString('en')} accounts with their balances`;
    const figure = `${seconds.toFixed(1)} s`;
    printFigure(work, figure, `< ${TARGET_SECONDS} s`, seconds < TARGET_SECONDS);
  });
}
