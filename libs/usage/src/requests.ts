import { concat, JsonScanner, type Member } from './json-scanner';
import { isObject } from './read-usage';

/** The members of a request's body that decide whether its response has usage. */
export const USAGE_SWITCHES = [
  'stream',
  'stream_options',
  'stream_format',
  'background',
  'deferred',
] as const;

// Each pattern is for the end of a path, because servers put prefixes of their own before it.
const FREE_PATHS = [
  /\/(count_tokens|input_tokens|moderations|cancel)$|:(counttokens|cancel)$/,
  /\/(files|uploads(\/[^/]+\/(parts|complete))?)$/,
  /\/(assistants|containers|vector_stores)(\/[^/]+)?$/,
  /\/conversations(\/[^/]+(\/items)?)?$/,
  /\/threads(\/(?!runs$)[^/]+(\/messages(\/[^/]+)?)?)?$/,
];
// Gemini's and Bedrock's.
const MODEL_IN_PATH = /(?<=\/models\/)[^/]+(?=:\w+$)|(?<=\/model\/).+(?=\/(converse|invoke)$)/;
const PATHS_WITHOUT_USAGE: [RegExp, string][] = [
  [/\/(file_)?batches$|:(batchgeneratecontent|asyncbatchembedcontent)$/, 'A batch'],
  [/\/(fine_tuning\/jobs(\/[^/]+\/resume)?|tunedmodels)$/, 'A fine-tuning job'],
  [/\/((threads|evals)(\/[^/]+)?\/runs|submit_tool_outputs|deployments\/[^/]+\/run)$/, 'A run'],
  [/\/realtime(\/.*)?$|\/sessions(\/[^/]+\/events)?$/, 'A session'],
  [/\/videos(\/.*)?$|:predict(longrunning)?$/, 'A video or a prediction'],
  [/\/audio\/translations$/, 'A translation'],
  [/\/(converse-stream|invoke-with-response-stream)$/, "A stream in Bedrock's binary format"],
  [/\/cachedcontents$/, 'A stored cache'],
  [/\/v1\/complete$/, 'A text completion'],
];

export interface ModelRequest {
  /** Without the query. */
  path: string;
  /** The bytes of a JSON body, or a form. */
  body?: Uint8Array | { get(name: string): unknown };
  /** Set it where the server is known to speak OpenAI's protocol, whatever its paths are. */
  isOpenAi?: boolean;
}

export interface Inspection {
  /** From Gemini's or Bedrock's path, or else from the body. */
  model?: string;
  /** Whether the provider runs no model for it, as when it counts tokens. It has no usage. */
  isFree: boolean;
  /** Why it would get work with no usage in its response, as a sentence for the caller. */
  refusal?: string;
  /**
   * The body to send instead, if it is for an OpenAI stream and does not ask for usage. Pass that
   * stream through a `UsageChunkFilter`.
   */
  bodyAskingForUsage?: Uint8Array;
}

/** Tells what it takes to meter a POST to a model API. It parses no more of the body than it needs. */
export function inspectRequest({ path, body, isOpenAi = false }: ModelRequest): Inspection {
  const spelled = decodePath(path).replace(/\/+$/, '');
  const endpoint = spelled.toLowerCase();
  const isCompletions = endpoint.endsWith('/completions');
  const members = new Map<string, Member>();
  const isJson = body !== undefined && !('get' in body);
  if (isJson) {
    const names = [...USAGE_SWITCHES, 'model', 'response_format'];
    if (isOpenAi && !isCompletions) names.push('messages');
    new JsonScanner({ names, onMember: (member) => members.set(member.name, member) }).write(body);
  }
  const field = (name: string): unknown =>
    (body && 'get' in body ? fromForm(body.get(name)) : members.get(name)?.value) ?? undefined;

  const named = MODEL_IN_PATH.exec(spelled)?.[0] ?? field('model');
  const model = typeof named === 'string' && named !== '' ? named : undefined;
  const isChat = isCompletions || members.has('messages');

  // Ignoring a value that white space has padded past the scanner's limit would misprice the call.
  const padded = ['model', 'background', 'deferred'].find(
    (name) => members.has(name) && members.get(name)?.value === undefined,
  );
  if (padded) return { isFree: false, refusal: `\`${padded}\` is malformed or too long.` };
  // Lenient servers take "true" or 1 for true, and would stream with no usage.
  if (isChat && !isJson && field('stream')) return refuse('A stream that a form asks for');
  if (isChat && members.has('stream') && !isSwitch(members.get('stream')?.value)) {
    return { model, isFree: false, refusal: '`stream` must be true or false.' };
  }
  const work = workWithoutUsage(endpoint, model, field);
  if (work) return { model, ...refuse(work) };

  const mustAsk = isJson && isChat && field('stream') === true;
  return {
    model,
    isFree: FREE_PATHS.some((pattern) => pattern.test(endpoint)),
    bodyAskingForUsage: mustAsk ? askForUsage(body, members) : undefined,
  };
}

function refuse(work: string): Inspection {
  return {
    isFree: false,
    refusal: `${work} has no usage to read in its response, so it cannot be metered.`,
  };
}

function workWithoutUsage(
  endpoint: string,
  model: string | undefined,
  field: (name: string) => unknown,
): string | undefined {
  if (endpoint.includes('/images/')) {
    // Here `background` is a colour.
    return model?.startsWith('dall-e') ? 'An image by DALL·E' : undefined;
  }
  if (field('background') || field('deferred')) return 'A background job';
  if (endpoint.endsWith('/audio/speech') && field('stream_format') !== 'sse') {
    return 'Speech that is not an event stream';
  }
  if (/embedding-00\d:(batch)?embedcontents?$/.test(endpoint)) return 'An embedding by this model';
  const isText = ['text', 'srt', 'vtt'].some((format) => format === field('response_format'));
  if (endpoint.endsWith('/audio/transcriptions') && isText) return 'A transcription as plain text';
  return PATHS_WITHOUT_USAGE.find(([pattern]) => pattern.test(endpoint))?.[1];
}

/** Edits the bytes, because parsing and printing them again would round a long `seed`. */
function askForUsage(body: Uint8Array, members: Map<string, Member>): Uint8Array | undefined {
  const given = members.get('stream_options');
  const options = isObject(given?.value) ? given.value : {};
  if (options.include_usage === true) return undefined;

  const asking = JSON.stringify({ ...options, include_usage: true });
  const afterStream = members.get('stream')?.end ?? 0;
  const { start, end } = given ?? { start: afterStream, end: afterStream };
  const text = given ? asking : `,"stream_options":${asking}`;
  return concat([body.subarray(0, start), new TextEncoder().encode(text), body.subarray(end)]);
}

function isSwitch(value: unknown): boolean {
  return value === null || typeof value === 'boolean';
}

function fromForm(value: unknown): unknown {
  return value === 'false' ? false : value;
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
