/** A usage object that cannot be read. Counting it as 0 would make the call free in silence. */
export class UnreadableUsage extends TypeError {}

/** A call's tokens. `input` includes `read` and `written`, and `written` includes `writtenFor1h`. */
export interface Tokens {
  input: number;
  read: number;
  written: number;
  writtenFor1h: number;
  output: number;
}

/** The counts as a provider states them. Providers differ in what `input` and `output` include. */
interface Stated extends Tokens {
  /** Whether `input` includes the cached tokens. Servers that relay other models do `either`. */
  cache: 'within' | 'beside' | 'either';
  reasoning?: number;
  total?: number;
  /** Whether the total may include reasoning that no other field counts. */
  hidesReasoning?: boolean;
}

export const NO_TOKENS: Tokens = { input: 0, read: 0, written: 0, writtenFor1h: 0, output: 0 };

/** Finds what the input and the output leave out, from the total if there is one. */
export function reconcile(stated: Stated): Tokens {
  const { input, read, written, writtenFor1h, output, reasoning = 0, total } = stated;
  if (writtenFor1h > written) {
    throw new UnreadableUsage(
      `The usage has ${writtenFor1h} one-hour cache writes, but only ${written} cache writes.`,
    );
  }
  const beside = cachedBeside(stated);
  if (read + written > input + beside) {
    throw new UnreadableUsage(
      `The usage has ${read + written} cached tokens, but only ${input} input tokens.`,
    );
  }
  const withOutput = (all: number): Tokens => ({
    input: input + beside,
    read,
    written,
    writtenFor1h,
    output: all,
  });
  if (total === undefined) return withOutput(reasoning > output ? output + reasoning : output);

  // Where the cache is counted beside the input, some servers leave it out of the total too.
  const surpluses = [total - input - beside - output, total - input - output];
  if (surpluses.includes(0)) return withOutput(output);
  if (surpluses.includes(reasoning)) return withOutput(output + reasoning);
  const rest = total - input - beside;
  if (stated.hidesReasoning && reasoning === 0 && rest > output) return withOutput(rest);
  throw new UnreadableUsage(
    `The usage does not add up: ${input + beside} input and ${output} output tokens, ` +
      `but a total of ${total}.`,
  );
}

/** Returns how many cached tokens the stated input leaves out. */
function cachedBeside(stated: Stated): number {
  const { input, read, written, output, reasoning = 0, total, cache } = stated;
  const cached = read + written;
  if (cache === 'beside') return cached;

  const surplus = total === undefined ? 0 : total - input - output;
  if (cache === 'within') {
    // xAI sometimes leaves them out. That is believed only if they cannot be within, and the total has them.
    return cached > input && [cached, cached + reasoning].includes(surplus) ? cached : 0;
  }
  if (surplus > 0 && surplus !== reasoning) {
    const shown = [cached, written].find((part) => [part, part + reasoning].includes(surplus));
    if (shown !== undefined) return shown;
  }
  if (cached <= input) return 0;
  // Older versions of LiteLLM count reads within the input, and writes beside it.
  return read <= input ? written : cached;
}

export const add = (left: number, right: number): number => left + right;

export function combine(merge: (left: number, right: number) => number, parts: Tokens[]): Tokens {
  return parts.reduce(
    (all, part) => ({
      input: merge(all.input, part.input),
      read: merge(all.read, part.read),
      written: merge(all.written, part.written),
      writtenFor1h: merge(all.writtenFor1h, part.writtenFor1h),
      output: merge(all.output, part.output),
    }),
    NO_TOKENS,
  );
}
