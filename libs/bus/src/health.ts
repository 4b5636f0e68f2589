import { setTimeout as sleep } from 'node:timers/promises';
import { Database, messageOf } from '@meterbook/runtime';
import { Injectable } from '@nestjs/common';
import { Bus } from './bus';

const CHECK_TIMEOUT_MS = 2_000;
const PING = { name: '', text: 'select 1', timeoutMs: CHECK_TIMEOUT_MS };

/** Returns the problem, or undefined if there is none. */
type Check = () => Promise<string | undefined> | string | undefined;

/** A service's readiness checks: NATS, PostgreSQL, and any that the service adds. */
@Injectable()
export class Health {
  private readonly checks = new Map<string, Check>();

  constructor(database: Database, bus: Bus) {
    this.require('NATS', () => (bus.isConnected ? undefined : 'not connected'));
    this.require('PostgreSQL', async () => {
      await database.runPrepared(PING, []);
      return undefined;
    });
  }

  require(name: string, check: Check): void {
    this.checks.set(name, check);
  }

  async problems(): Promise<string[]> {
    const results = [...this.checks].map(async ([name, check]) => {
      const late = sleep(CHECK_TIMEOUT_MS, 'no answer', { ref: false });
      const problem = await Promise.race([Promise.resolve().then(check), late]).catch(messageOf);
      return problem === undefined ? [] : [`${name}: ${problem}`];
    });
    return (await Promise.all(results)).flat();
  }
}
