import { quoted } from '../../terminal/output';
import type { Profile } from '../table/survey';
import { wordsOf } from '../values/words';
import type { CatalogNames, Pricing } from './catalog-names';
import { type Columns, has } from './columns';
import { labelOf } from './fields';

const QUANTITY_WORDS =
  /^(#|n|no|nr|num|number|count|cnt|qty|quantity|quantities|qnty|units?|amount|volume|pieces|pcs|items|calls|requests|times|uses|used|usage|anzahl|menge|cantidad|quantité)$/;
/** With one of these, a number in a title counts or names something other than the work. */
const OTHER_NUMBERS =
  /^(id|row|line|order|invoice|phone|version|page|seq|retry|retries|attempts?|errors?|tokens?|bytes|ms|max|limit|usd|eur|price|cost|paid|credits?|account|customer)$/;
const TIME_WORDS =
  /^(time|timestamp|date|datetime|at|on|when|ts|epoch|unix|start|end|created|day)$/;
const USAGE_SYNONYMS: [rate: RegExp, title: RegExp][] = [
  [/input|prompt/, /^(input|prompt|context|in)$/],
  [/output|completion/, /^(output|completion|generated|response|out)$/],
  [/seconds|minutes/, /^(duration|length|secs?|mins?)$/],
  [/usd|eur/, /^(cost|price|spend|dollars)$/],
];
const CACHED_FIELD = 'modelUsage.prompt_tokens_details.cached_tokens';

/**
 * Throws at a column that is not imported, but looks like a field that has no column and that would
 * change what is charged. `operations` are those that the file's rows name.
 */
export function refuseDoubtfulColumns(
  columns: Columns,
  names: CatalogNames,
  operations: Set<string>,
): void {
  const pricings = [...operations].flatMap((key) => names.pricingOf(key) ?? []);
  const labels = new Set([...columns.layout.values()].map(labelOf));
  const hasModelUsage = has(columns.layout, 'modelUsage');
  const work = new Set([...operations].flatMap(wordsOf).map((word) => `${word}s`));

  const lookalikeOf = (words: string[], profile: Profile): string | undefined => {
    if (!has(columns.layout, 'time', 'date') && looksLikeTime(words, profile)) return 'time';
    // A duration is written like a time of day, so only its title tells them apart.
    const isDuration = words.some((word) => /^(duration|length|elapsed)$/.test(word));
    if (labels.has('date') && !labels.has('time') && profile.isClocks && !isDuration) return 'time';
    const dimension = dimensionLike(words, profile, pricings, labels);
    if (dimension) return dimension;
    if (!profile.mostly((text) => /^\D?[\d.,\s']+\D{0,9}$/.test(text))) return undefined;

    const usage = hasModelUsage ? undefined : usageLike(words, profile, pricings, labels);
    if (usage) return usage;
    const matters = !labels.has('quantity') && pricings.some(({ isByQuantity }) => isByQuantity);
    const isCount =
      words.some((word) => QUANTITY_WORDS.test(word) || work.has(word)) &&
      !words.some((word) => OTHER_NUMBERS.test(word)) &&
      !isRowNumber(words, profile);
    return matters && isCount && [...profile.samples].some((text) => text !== '1')
      ? 'quantity'
      : undefined;
  };

  const doubts = columns.unread.flatMap(([title, profile]) => {
    const field = lookalikeOf(wordsOf(title), profile);
    return field ? [doubtAbout(title, field)] : [];
  });
  if (doubts.length > 0) throw new Error(doubts.slice(0, 10).join('\n'));
}

export function doubtAbout(title: string, field: string): string {
  const map = (target: string): string => `--map ${quoted(title).slice(0, -1)}=${target}"`;
  const apart =
    field === CACHED_FIELD
      ? `${map('usage.cache_read_tokens')} if the input leaves them out, `
      : '';
  return (
    `The column ${quoted(title)} looks like ${field}, which has no column. ` +
    `Add ${map(field)} to read it, ${apart}or ${map('')} to leave it out`
  );
}

/** Whether a column with a title such as `#` or `No` counts its rows, from 0 or from 1. */
function isRowNumber(words: string[], { samples }: Profile): boolean {
  const numbers = [...samples].map(Number);
  const [first = 2] = numbers;
  const isCounting = first <= 1 && numbers.every((number, index) => number === first + index);
  return isCounting && /^(#|no|nr|num|number)$/.test(words.join(' '));
}

function looksLikeTime(words: string[], profile: Profile): boolean {
  // Ten digits may be a Unix time or a phone number, and eight a date or an id. The title decides.
  const isDigits = profile.mostly((text) => /^[\d.]+$/.test(text) && text.split('.').length < 3);
  return profile.isTimes && (!isDigits || words.some((word) => TIME_WORDS.test(word)));
}

function dimensionLike(
  words: string[],
  profile: Profile,
  pricings: Pricing[],
  labels: Set<string>,
): string | undefined {
  const samples = [...profile.samples].map((text) => text.toLowerCase());
  const isNamed = (value: string): boolean =>
    /[a-z]/.test(value) &&
    !/^(true|false|yes|no|none|default)$/.test(value) &&
    samples.some((text) =>
      /.\*$/.test(value) ? text.startsWith(value.slice(0, -1)) : text === value,
    );
  for (const [name, values] of pricings.flatMap(({ dimensions }) => [...dimensions])) {
    const label = `dimensions.${name}`;
    const isTitled =
      samples.length > 0 &&
      wordsOf(name).every((word) => words.includes(word) || words.includes(`${word}s`));
    if (!labels.has(label) && (isTitled || values.some(isNamed))) return label;
  }
  return undefined;
}

function usageLike(
  words: string[],
  profile: Profile,
  pricings: Pricing[],
  labels: Set<string>,
): string | undefined {
  if (words.some((word) => /^(max|limit|total)$/.test(word))) return undefined;
  if ([...profile.samples].every((text) => text === '0')) return undefined;
  const unread = pricings
    .flatMap(({ rates }) => [...rates])
    .filter((name) => !labels.has(`usage.${name}`));
  if (words.some((word) => /^cached?$/.test(word))) {
    const isWritten = words.some((word) => /^(write|written|creation)$/.test(word));
    if (isWritten && unread.includes('cache_write_tokens')) return 'usage.cache_write_tokens';
    const isTokens =
      words.length === 1 || words.some((word) => /^(tokens?|input|prompt|read)$/.test(word));
    return isTokens && unread.includes('cache_read_tokens') ? CACHED_FIELD : undefined;
  }
  const rate = unread.find(
    (name) =>
      !name.startsWith('cache_') &&
      (wordsOf(name).every((word) => words.includes(word)) ||
        (!words.includes('ms') &&
          !words.includes('time') &&
          USAGE_SYNONYMS.some(
            ([rates, titles]) => rates.test(name) && words.some((word) => titles.test(word)),
          ))),
  );
  return rate && `usage.${rate}`;
}
