import { Meterbook, type MeterbookOptions } from 'meterbook/sdk';
import { findInstance } from '../instance/data-folder';

// A person is waiting at the terminal, so retries end early.
const RETRY_DEADLINE_MS = 3_000;

/** Returns a client for the instance that the settings name, else for the one in the data folder. */
export async function connect(
  { data }: { data: string },
  timeouts?: Pick<MeterbookOptions, 'timeoutMs' | 'retryForMs'>,
): Promise<Meterbook> {
  const address = await findAddress(data);
  try {
    return new Meterbook({ ...address, retryForMs: RETRY_DEADLINE_MS, ...timeouts });
  } catch (cause) {
    throw new Error(`Check METERBOOK_URL and METERBOOK_API_KEY: ${(cause as Error).message}`, {
      cause,
    });
  }
}

async function findAddress(data: string): Promise<{ url: string; apiKey: string }> {
  const url = process.env.METERBOOK_URL?.trim();
  const apiKey = process.env.METERBOOK_API_KEY?.trim();
  if (url && apiKey) return { url, apiKey };

  const instance = await findInstance(data);
  // If the URL names another instance, the folder's admin key must not be sent to it.
  if (url && url.replace(/\/$/, '') !== instance?.url) {
    throw new Error('METERBOOK_URL is set, so METERBOOK_API_KEY must be set too');
  }
  if (!instance) {
    const remedies =
      'Run "meterbook start", pass --data, or set METERBOOK_URL and METERBOOK_API_KEY';
    throw new Error(`No instance is running in ${data}. ${remedies}`);
  }
  return { url: instance.url, apiKey: apiKey || instance.adminKey };
}
