import { ACCOUNT_COLUMNS, type AccountColumn } from '@meterbook/contracts';
import { IANAZone } from 'luxon';
import { doubtAbout } from '../rows/doubtful-columns';
import { checkMappings, type Mapping } from '../rows/columns';
import { foldName } from '../rows/fields';
import type { Profile, ValueKind } from '../table/survey';
import { listTitles, type TableReader, type Vocabulary } from '../table/table-reader';
import { wordsOf } from '../values/words';

/** Each field's usual titles beside its own name, the likeliest first. */
const USUAL: Record<AccountColumn, string> = {
  id: 'accountid customerid tenantid account',
  plan: 'plankey planname tier',
  name: 'accountname customername companyname displayname company',
  timeZone: 'tz',
  periodAnchor: 'anchor billinganchor billingcycleanchor periodstart',
  used: 'usedcredits creditsused',
  topUp: 'topups topupcredits purchased purchasedcredits',
  bonus: 'bonuscredits',
  debt: 'owed',
};

const VALUE_KINDS: Record<AccountColumn, ValueKind> = {
  ...{ id: 'id', plan: 'text', name: 'text', timeZone: 'text', periodAnchor: 'time' },
  ...{ used: 'number', topUp: 'number', bonus: 'number', debt: 'number' },
};

const CREDIT_WORDS: [AccountColumn, RegExp][] = [
  ['used', /^(used|usage|spent|consumed)$/],
  ['bonus', /^(bonus|promo|gift)$/],
  ['debt', /^(debt|owed|owing|overdraft|arrears)$/],
  ['topUp', /^(balance|credits?|remaining|available|prepaid|purchased|top|topup)$/],
];

function meaningOf(
  title: string,
  map: Mapping<AccountColumn>[],
): { field?: AccountColumn; rank: number } | undefined {
  const mapping = map.find((each) => foldName(each.title) === foldName(title));
  if (mapping) return { field: mapping.field, rank: -1 };
  const name = wordsOf(title).join('');
  for (const field of ACCOUNT_COLUMNS) {
    const rank = [field.toLowerCase(), ...USUAL[field].split(' ')].indexOf(name);
    if (rank >= 0) return { field, rank };
  }
  return undefined;
}

export function accountVocabulary(map: Mapping<AccountColumn>[]): Vocabulary {
  const fields = new Map<string, AccountColumn | undefined>();
  return {
    scoreOf: (title) => (meaningOf(title, map) ? 1 : 0),
    roleOf: (title) => {
      if (!fields.has(title)) fields.set(title, meaningOf(title, map)?.field);
      const field = fields.get(title);
      if (field === 'id') return 'id';
      return field === 'plan' || field === 'periodAnchor' ? 'key' : undefined;
    },
  };
}

/** Gives each column of a file of accounts its field. */
export class AccountColumns {
  private readonly fields = new Map<string, AccountColumn>();
  private readonly unread: [title: string, profile: Profile][] = [];

  /** Throws if the columns cannot make an account, or if one that is not read looks as if it should be. */
  constructor(
    table: TableReader,
    map: Mapping<AccountColumn>[],
    isPlan: (text: string) => boolean,
  ) {
    checkMappings(table, map);
    const meanings = [...table.profiles].map(([title, profile]) => ({
      title,
      profile,
      meaning: meaningOf(title, map),
    }));
    for (const { title, profile, meaning } of meanings) {
      const isOutranked = meanings.some(
        (other) =>
          meaning &&
          other.meaning &&
          other.meaning.field === meaning.field &&
          other.meaning.rank < meaning.rank,
      );
      if (!meaning || isOutranked) this.unread.push([title, profile]);
      else if (meaning.field) this.fields.set(title, meaning.field);
    }

    const read = new Set(this.fields.values());
    if (!read.has('id') && (table.hasHeader || table.rows > 0))
      throw table.columnsError('No column gives the id. Add --map COLUMN=id');
    for (const [title, profile] of this.unread) {
      const field = lookalikeOf(wordsOf(title), profile, isPlan);
      if (field && !read.has(field)) throw new Error(doubtAbout(title, field));
    }
  }

  fieldOf(title: string): AccountColumn | undefined {
    return this.fields.get(title);
  }

  valueKindOf(title: string): ValueKind | undefined {
    const field = this.fields.get(title);
    return field && VALUE_KINDS[field];
  }

  notes(): string[] {
    if (this.unread.length === 0) return [];
    const titles = listTitles(this.unread.map(([title]) => title));
    return [
      `Columns not imported: ${titles}. --map COLUMN=FIELD reads one as ${ACCOUNT_COLUMNS.join(', ')}`,
    ];
  }
}

function lookalikeOf(
  words: string[],
  profile: Profile,
  isPlan: (text: string) => boolean,
): AccountColumn | undefined {
  if (profile.mostly(isPlan)) return 'plan';
  if (profile.mostly((text) => text.includes('/') && IANAZone.isValidZone(text))) return 'timeZone';
  if (profile.isTimes)
    return words.some((word) => /^(period|billing|cycle|renew\w*)$/.test(word))
      ? 'periodAnchor'
      : undefined;
  if (!profile.hasNumber || [...profile.samples].every((text) => text === '0')) return undefined;
  return CREDIT_WORDS.find(([, pattern]) => words.some((word) => pattern.test(word)))?.[0];
}
