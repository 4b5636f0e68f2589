import type { Client } from './client';
import { Caller, LEAN_ACCOUNTS, RICH_ACCOUNTS } from './caller';
import type { Journal } from './journal';
import { Random } from './random';

const TICK_MS = 50;
// This process also relays every connection, and a storm of its own retries would stall those.
const MAX_IN_FLIGHT = 300;
const RICH_FUNDS = 100_000_000;

const MIX = {
  charge: 6,
  chargeList: 2,
  hold: 3,
  grant: 1,
  queueUsage: 4,
  awaitUsage: 1,
  publishUsage: 1,
  read: 2,
};

/** Starts a probe and another caller at every tick, whether or not the earlier ones have ended. */
export class Load {
  private readonly inFlight = new Set<Promise<void>>();
  private timer?: NodeJS.Timeout;
  private count = 0;

  constructor(
    private readonly seed: string,
    private readonly client: Client,
    private readonly journal: Journal,
    /** One more call for every tick. */
    private readonly extra?: (random: Random) => Promise<void>,
  ) {}

  async start(): Promise<void> {
    for (const account of RICH_ACCOUNTS) this.launch((caller) => caller.grant(account, RICH_FUNDS));
    for (const account of LEAN_ACCOUNTS) this.launch((caller) => caller.grant(account));
    await Promise.all(this.inFlight);

    let ticks = 0;
    this.timer = setInterval(() => {
      if (this.inFlight.size >= MAX_IN_FLIGHT) return;
      this.launch((caller) => caller.probe(ticks++));
      this.launch((caller, random) => caller[random.weighted(MIX)]());
      if (this.extra) this.launch((_, random) => this.extra(random));
    }, TICK_MS);
  }

  /** Resolves when every caller has its final response. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all(this.inFlight);
  }

  // Each caller has its own choices, so that the order of responses does not change them.
  private launch(run: (caller: Caller, random: Random) => Promise<void>): void {
    const name = String(++this.count);
    const random = new Random(`${this.seed} caller ${name}`);
    const running = run(new Caller(name, random, this.client, this.journal), random)
      .catch(({ message }) => void this.journal.unexpected.push(message))
      .finally(() => this.inFlight.delete(running));
    this.inFlight.add(running);
  }
}
