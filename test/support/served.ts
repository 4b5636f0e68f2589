import type { ServiceName } from '@meterbook/contracts';
import { ANY_PORTS, RunningCommand } from './command';
import { eventually } from './eventually';

export interface Served {
  command: RunningCommand;
  /** Where it serves probes, and for a gateway the service API too. */
  url: string;
}

/** Runs `meterbook serve` on free ports, and resolves when it serves probes. */
export async function serve(name: ServiceName, env: Record<string, string>): Promise<Served> {
  const command = new RunningCommand(['serve', name, ...ANY_PORTS], { env });
  const [, port] = await command.untilPrinted(/"port":(\d+),/);
  return { command, url: `http://127.0.0.1:${port}` };
}

export function untilReadiness({ url }: Served, status: number, text = ''): Promise<void> {
  return eventually(async () => {
    const response = await fetch(`${url}/readyz`);
    expect([response.status, await response.text()]).toEqual([
      status,
      expect.stringContaining(text),
    ]);
  });
}
