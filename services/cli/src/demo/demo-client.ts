import { setTimeout as sleep } from 'node:timers/promises';
import type { Meterbook } from 'meterbook/sdk';

const POLL_MS = 25;
const TIMEOUT_MS = 60_000;

export interface DemoClient {
  meterbook: Meterbook;
  /** Where webhooks may go. */
  receiverUrl: string;
  /** Orders a pack as the account's customer would, and returns the purchase's id. */
  order: (account: string, packId: string) => Promise<string>;
  /** Resolves when all queued usage is charged or a dead letter, and the reports have it. */
  settle: () => Promise<void>;
}

/** The demo reaches the running instance only through its public APIs. */
export function createDemoClient(
  meterbook: Meterbook,
  url: string,
  receiverUrl: string,
): DemoClient {
  const order = async (account: string, packId: string): Promise<string> => {
    const { key } = await meterbook.keys.create({
      role: 'customer',
      name: 'Customer app',
      account,
    });
    // The SDK is for the service API, and only a customer can order.
    const response = await fetch(`${url}/v1/user/credits/purchase`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
      body: JSON.stringify({ packId, paymentMethod: 'manual' }),
    });
    if (!response.ok) throw new Error(`Cannot order ${packId}: ${await response.text()}`);
    return ((await response.json()) as { id: string }).id;
  };

  const settle = async (): Promise<void> => {
    const deadline = Date.now() + TIMEOUT_MS;
    while (Date.now() < deadline) {
      const { pendingUsage, projectionLag } = await meterbook.status();
      if (pendingUsage + projectionLag === 0) return;
      await sleep(POLL_MS);
    }
    throw new Error('The ledger and the reports did not catch up');
  };

  return { meterbook, receiverUrl, order, settle };
}
