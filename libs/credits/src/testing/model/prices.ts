import { MAX_UNITS, read, total } from './numbers';
import { refuse, Refused } from './refusal';

const RATE_NAMES = {
  cache_read_tokens: ['cache_read_tokens', 'input_tokens'],
  cache_write_tokens: ['cache_write_tokens', 'input_tokens'],
  cache_write_1h_tokens: ['cache_write_1h_tokens', 'cache_write_tokens', 'input_tokens'],
};

export function inForce(versions, at: number) {
  return versions.findLast(({ effectiveAt }) => Date.parse(effectiveAt) <= at);
}

function fits(value: string | undefined, patterns: string | string[], flags: string): boolean {
  const choices = [patterns].flat().map((each) => each.replaceAll('.', '\\.').replace(/\*$/, '.*'));
  return value !== undefined && new RegExp(`^(${choices.join('|')})$`, flags).test(value);
}

/** The cost, rates or tiers that an operation has for this work and payer, with its counter and multipliers. */
export function priceOf({ catalog }, work, { plan, account, multiplier }) {
  const operation = catalog.operations.find(({ key }) => key === work.operation);
  if (!operation) refuse('UNKNOWN_OPERATION');

  const facts = { ...work.dimensions, plan, account };
  for (const [name, values] of Object.entries<string[]>(operation.dimensions)) {
    facts[name] ??= values[0];
    if (!fits(facts[name], values, 'i')) refuse('INVALID_REQUEST');
  }
  const measured = (name: string) =>
    total(
      Object.entries<string>(work.usage ?? {})
        .filter(([each]) => each === name || (name === 'input_tokens' && each in RATE_NAMES))
        .map(([, measure]) => read(measure, 9)),
    );
  const matches = ({ when, over = {} }) =>
    Object.keys(when).every((name) =>
      fits(facts[name], when[name], name in operation.dimensions ? 'i' : ''),
    ) && Object.keys(over).every((name) => measured(name) > read(String(over[name]), 9));

  const { cost, rates, tiers } = operation.variants.find(matches) ?? operation;
  const ofPlan = catalog.plans.find(({ key }) => key === plan).multiplier;
  const multipliers = [operation.multiplier, ofPlan, multiplier].map((each) => read(each ?? '1'));
  return { cost, rates, tiers, multipliers, counter: operation.counter };
}

export function costsNothing({ cost, rates, tiers, multipliers }): boolean {
  const figures = rates
    ? Object.values(rates).map(({ credits }) => credits)
    : (tiers?.map((tier) => tier.cost) ?? [cost]);
  return multipliers.includes(0n) || figures.every((figure) => figure === '0');
}

/** `count` is how many units its period has had before. */
export function costOf(price, { quantity = 1, usage = {} }, count: number): bigint {
  let [above, below] = price.rates ? measuredCost(price.rates, usage) : [0n, 1n];
  for (let unit = count + 1; !price.rates && unit <= count + quantity; unit++) {
    above += read((price.tiers?.find(({ upTo }) => !(unit > upTo)) ?? price).cost);
  }
  for (const multiplier of price.multipliers)
    [above, below] = [above * multiplier, below * read('1')];
  const amount = above / below + (above % below === 0n ? 0n : 1n);
  return amount > MAX_UNITS ? refuse('INVALID_REQUEST') : amount;
}

function measuredCost(rates, usage: Record<string, string>): bigint[] {
  if (Object.keys(usage).length === 0) refuse('INVALID_REQUEST');
  let [above, below] = [0n, 1n];
  for (const [name, measure] of Object.entries(usage)) {
    if (read(measure, 9) === 0n) continue;
    const rated = (RATE_NAMES[name] ?? [name]).find((each) => each in rates);
    const rate = rates[rated] ?? refuse('INVALID_REQUEST');
    const divisor = BigInt(rate.per) * 10n ** 9n;
    above = above * divisor + read(measure, 9) * read(rate.credits) * below;
    below *= divisor;
  }
  return [above, below];
}

/** The version in force at the work's time, or else the first later one that can price it. */
export function versionFor(versions, work, payer, time: number) {
  const from = inForce(versions, time)?.version ?? 0;
  const isOvertaken = ({ version, effectiveAt }) =>
    versions.slice(version).some((later) => later.effectiveAt < effectiveAt);
  const candidates = versions.filter((each) => each.version >= from && !isOvertaken(each));
  const canPrice = (version) => {
    try {
      const { rates } = priceOf(version, work, payer);
      if (rates && work.usage) measuredCost(rates, work.usage);
      return true;
    } catch (error) {
      if (error instanceof Refused) return false;
      throw error;
    }
  };
  return candidates.find(canPrice) ?? candidates.at(-1);
}
