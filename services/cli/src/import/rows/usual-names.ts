import { wordsOf } from '../values/words';
import type { CatalogNames } from './catalog-names';
import { type Field, foldName, parseField, parseMappedField, type PlainKind } from './fields';

/** What a title most likely means. Of two guesses at one field, the lower rank is taken. */
export type Guess = Field & {
  rank: number;
  /** The name is used for other things too, so the column's values must fit the field. */
  isLoose?: boolean;
  isUtc?: boolean;
  /** Its name in a provider's usage object, for rows that count cached tokens. */
  providerName?: string;
};

// Each field's usual titles, the likeliest first. A question mark makes one loose.
const USUAL: [PlainKind, string][] = [
  ['id', 'eventid usageid recordid rowid uuid requestid idempotencykey'],
  [
    'account',
    'accountid customerid tenantid organizationid organisationid orgid workspaceid customer tenant',
  ],
  ['member', 'memberid'],
  [
    'operation',
    'operationkey operationname op eventtype eventname action feature meter sku event type',
  ],
  [
    'time',
    'timestamp datetime eventtime occurredat ts? timeofday? starttime? startedat? createdat? created? loggedat?',
  ],
  ['date', 'date eventdate usagedate day?'],
  ['quantity', 'qty count? units?'],
];
const CLOUD_EVENT: Partial<Record<string, PlainKind>> = {
  subject: 'account',
  type: 'operation',
  source: 'source',
};

const PLAIN = new Map(
  USUAL.flatMap(([kind, titles]) =>
    titles
      .split(' ')
      .map((title, index): [string, Guess] => [
        title.replace('?', ''),
        { kind, rank: 2 + index, isLoose: title.endsWith('?') },
      ]),
  ),
);

/** For each usual title of a count of tokens: the usage, and its name for a provider. */
const TOKENS = new Map<string, [usage: string, providerName: string]>([
  ['inputtokens', ['input_tokens', 'input_tokens']],
  ['tokensin', ['input_tokens', 'input_tokens']],
  ['prompttokens', ['input_tokens', 'prompt_tokens']],
  ['outputtokens', ['output_tokens', 'output_tokens']],
  ['tokensout', ['output_tokens', 'output_tokens']],
  ['completiontokens', ['output_tokens', 'completion_tokens']],
  ['totaltokens', ['total_tokens', 'total_tokens']],
]);

/** The fields of providers' usage objects that say how their counts divide, and Gemini's counts. */
const PROVIDER_FIELD =
  /tokens?_?details|^cache_?(read|creation|write)_?input_?tokens$|^cache_?(creation\.|details$)|^prompt_cache_|^cachedInputTokens$|^reasoning_?tokens$|token_?count$|^iterations$/i;

export function guessField(
  title: string,
  names: CatalogNames,
  isCloudEvent: boolean,
): Guess | undefined {
  const attribute =
    isCloudEvent && Object.hasOwn(CLOUD_EVENT, title) ? CLOUD_EVENT[title] : undefined;
  if (attribute) return { kind: attribute, rank: 1 };

  const bare = title.trim().replace(/^(data\.|@)/i, '');
  const own = /^model_?usage\./i.test(bare) ? parseMappedField(bare) : parseField(bare);
  if (own?.kind === 'usage')
    return guessUsage(own.name, names) ?? { ...own, name: own.name.toLowerCase(), rank: 1 };
  if (own?.kind === 'dimensions')
    return { ...own, name: names.spell(own.kind, own.name) ?? own.name.toLowerCase(), rank: 1 };
  if (own) return { ...own, rank: 1 };

  const words = wordsOf(bare);
  const usage = guessUsage(bare.replace(/^usage_?metadata\./i, ''), names);
  if (usage) return { ...usage, rank: usage.rank + 2, isLoose: true };
  const isNameOf = ['name', 'id'].includes(words.at(-1) ?? '');
  for (const [rank, name] of [bare, isNameOf ? words.slice(0, -1).join('') : ''].entries()) {
    const dimension =
      names.spell('dimensions', name) ?? (foldName(name) === 'model' ? 'model' : undefined);
    if (dimension) return { kind: 'dimensions', name: dimension, rank: 2 + rank };
  }

  const isUtc = words.length > 1 && words.at(-1) === 'utc';
  const name = (isUtc ? words.slice(0, -1) : words).join('');
  const plain = name === 'time' ? { kind: 'time' as const, rank: 1 } : PLAIN.get(name);
  return plain && { ...plain, isUtc };
}

function guessUsage(name: string, names: CatalogNames): Guess | undefined {
  const rated = names.spell('usage', name);
  const [usual, snakeCase] = TOKENS.get(foldName(name)) ?? [];
  const providerName = /^(input|output|total)Tokens$/.test(name) ? name : snakeCase;
  if (rated)
    return {
      kind: 'usage',
      name: rated,
      rank: 1,
      providerName: foldName(rated) === foldName(usual ?? '') ? providerName : undefined,
    };
  if (usual)
    return { kind: 'usage', name: names.spell('usage', usual) ?? usual, rank: 2, providerName };
  return PROVIDER_FIELD.test(name) ? { kind: 'modelUsage', name, rank: 1 } : undefined;
}
