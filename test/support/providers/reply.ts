/** A call's tokens. No two of these overlap: each provider adds them up in its own way. */
export interface Tokens {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  /** Only Anthropic tells these from other cache writes. */
  cacheWrite1h: number;
  output: number;
  reasoning: number;
}

/** What the model says, in no provider's words. */
export interface Reply {
  model: string;
  tokens: Tokens;
  /** One chunk of a stream for each. */
  text: string[];
  toolCall?: { name: string; input: object };
  /** Stands in for the provider's final usage object. With `null` there is none. */
  usage?: object | null;
}

/** A JSON response, or the pieces of a streamed one. */
export type Rendered = { json: object } | { type: string; pieces: string[] };

export const allInput = ({ input, cacheRead, cacheWrite, cacheWrite1h }: Tokens) =>
  input + cacheRead + cacheWrite + cacheWrite1h;

export const allOutput = ({ output, reasoning }: Tokens) => output + reasoning;

export const usageOr = ({ usage }: Reply, own: object) =>
  usage === undefined ? own : (usage ?? undefined);

/** An event stream in which each event is named for its `type`. */
export function namedEvents(events: { type: string; [field: string]: unknown }[]): Rendered {
  const pieces = events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
  return { type: 'text/event-stream; charset=utf-8', pieces };
}
