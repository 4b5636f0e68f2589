import { MAX_UNITS, read } from './numbers';
import { refuse } from './refusal';

export function inForce(versions, at: number) {
  return versions.findLast(({ effectiveAt }) => Date.parse(effectiveAt) <= at);
}

/** The cost or the rates that an operation has for this work and payer, with its counter. */
export function priceOf({ catalog }, work, payer) {
  const operation = catalog.operations.find(({ key }) => key === work.operation);
  if (!operation) refuse('UNKNOWN_OPERATION');

  const facts = { ...work.dimensions, ...payer };
  for (const [name, values] of Object.entries<string[]>(operation.dimensions)) {
    const given = work.dimensions?.[name] ?? values[0];
    facts[name] = values.find((value) => value.toLowerCase() === given.toLowerCase());
    if (facts[name] === undefined) refuse('INVALID_REQUEST');
  }
  const matches = ({ when }) => Object.keys(when).every((name) => facts[name] === when[name]);
  const { cost, rates } = operation.variants.find(matches) ?? operation;
  return { cost, rates, counter: operation.counter };
}

export function costOf({ cost, rates }, { quantity = 1, usage = {} }): bigint {
  const amount = rates ? measuredCost(rates, usage) : read(cost) * BigInt(quantity);
  return amount > MAX_UNITS ? refuse('INVALID_REQUEST') : amount;
}

function measuredCost(rates, usage: Record<string, string>): bigint {
  if (Object.keys(usage).length === 0) refuse('INVALID_REQUEST');
  let [above, below] = [0n, 1n];
  for (const [name, measure] of Object.entries(usage)) {
    const rate = rates[name] ?? refuse('INVALID_REQUEST');
    const divisor = BigInt(rate.per) * 10n ** 9n;
    above = above * divisor + read(measure, 9) * read(rate.credits) * below;
    below *= divisor;
  }
  return above / below + (above % below === 0n ? 0n : 1n);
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
      return !rates || Object.keys(work.usage ?? {}).every((name) => name in rates);
    } catch {
      return false;
    }
  };
  return candidates.find(canPrice) ?? candidates.at(-1);
}
