const PLAIN_FIELDS = ['id', 'account', 'member', 'operation', 'time', 'quantity'] as const;
/** Version 1 lacks these, so `parseField` must not know them. Only `--map` and `guessField` do. */
const LATER_FIELDS = ['date', 'source'] as const;

export type PlainKind = (typeof PLAIN_FIELDS)[number] | (typeof LATER_FIELDS)[number];

/** What a column holds. */
export type Field =
  { kind: PlainKind; name?: never } | { kind: 'usage' | 'dimensions' | 'modelUsage'; name: string };

export const FIELD_LIST = `${[...PLAIN_FIELDS, ...LATER_FIELDS].join(', ')}, usage.NAME, dimensions.NAME, modelUsage.PATH`;

/**
 * Reads a field's name in any case or padding. `Usage Input Tokens` is `usage.Input_Tokens`. These are
 * the titles that version 1 read. Its rows are recognised by them, so they must never change.
 */
export function parseField(title: string): Field | undefined {
  const kind = PLAIN_FIELDS.find((field) => field === title.trim().toLowerCase());
  if (kind) return { kind };

  const [, group, name] = /^(usage|dimensions?)[\s.:_]+(\S.*)$/is.exec(title.trim()) ?? [];
  if (!group || !name) return undefined;
  return {
    kind: group.toLowerCase() === 'usage' ? 'usage' : 'dimensions',
    name: name.replace(/\s+/g, '_'),
  };
}

/** Reads the field of a `--map`, which may be any. */
export function parseMappedField(text: string): Field | undefined {
  const kind = LATER_FIELDS.find((field) => field === text.trim().toLowerCase());
  const name = /^model_?usage\.(\S+)$/i.exec(text.trim())?.[1];
  if (name) return { kind: 'modelUsage', name };
  return kind ? { kind } : parseField(text);
}

/** Normalises a name's case and separators. Stored row ids depend on this, so it must never change. */
export function foldName(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

export function labelOf({ kind, name }: Field): string {
  return name === undefined ? kind : `${kind}.${name}`;
}
