import type { Client } from './client';
import { Errand, LEAN_ACCOUNTS, RICH_ACCOUNT } from './errands';
import type { Journal } from './journal';
import { Random } from './random';

const TICK_MS = 50;
const MAX_IN_FLIGHT = 1_000;
const RICHES = 100_000_000;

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

/** Starts a probe and another errand at every tick, whether or not the earlier ones have ended. */
export class Load {
  private readonly underWay = new Set<Promise<void>>();
  private timer?: NodeJS.Timeout;
  private count = 0;

  constructor(
    private readonly seed: string,
    private readonly client: Client,
    private readonly journal: Journal,
    /** One more call for every tick. */
    private readonly extra?: () => Promise<void>,
  ) {}

  async start(): Promise<void> {
    this.launch((errand) => errand.grant(RICH_ACCOUNT, RICHES));
    for (const account of LEAN_ACCOUNTS) this.launch((errand) => errand.grant(account));
    await Promise.all(this.underWay);

    let ticks = 0;
    this.timer = setInterval(() => {
      if (this.underWay.size >= MAX_IN_FLIGHT) return;
      this.launch((errand) => errand.probe(ticks++));
      this.launch((errand, random) => errand[random.weighted(MIX)]());
      if (this.extra) this.launch(this.extra);
    }, TICK_MS);
  }

  /** Resolves when every caller has its final answer. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all(this.underWay);
  }

  // Each errand has its own choices, so that the order of answers does not change them.
  private launch(run: (errand: Errand, random: Random) => Promise<void>): void {
    const name = String(++this.count);
    const random = new Random(`${this.seed} errand ${name}`);
    const running = run(new Errand(name, random, this.client, this.journal), random)
      .catch(({ message }) => void this.journal.surprises.push(message))
      .finally(() => this.underWay.delete(running));
    this.underWay.add(running);
  }
}
