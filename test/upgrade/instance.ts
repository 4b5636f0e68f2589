import { Api } from '../support/api';
import { type Outcome, runCommand, startCommand } from '../support/command';
import type { Build } from './releases';

// Noon in the middle of a month, so that no day or period ends while the guard runs.
export const NOW = '2027-01-15T12:00:00Z';

export type Instance = Awaited<ReturnType<typeof startInstance>>;

/** A build's `meterbook start`. */
export async function startInstance({ main }: Build, data: string, flags: string[]) {
  const env = { METERBOOK_WEBHOOK_ALLOW_PRIVATE: 'true' };
  const started = await startCommand(data, flags, { main, env });
  return { ...started, data, admin: new Api(started.url, started.adminKey) };
}

/** Nothing if `verify` passed. */
export function verifyFindings({ name }: Build, { code, stdout, stderr }: Outcome): string[] {
  return code === 0 ? [] : [`The verify of ${name} failed: ${stdout}${stderr}`];
}

/** Applies the catalog that is in force again, with a build's command. Nothing if it is no change. */
export async function reapplyCatalog({ name, main }: Build, file: string, { url, key }: Api) {
  const env = { METERBOOK_URL: url, METERBOOK_API_KEY: key };
  const { stdout, stderr } = await runCommand(['catalog', 'apply', file], { main, env });
  if (/^No change from version \d+\.\n$/.test(stdout)) return [];
  return [`Applying the same catalog with ${name} is a change: ${stdout}${stderr}`];
}
