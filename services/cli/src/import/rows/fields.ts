const PLAIN_FIELDS = ['id', 'account', 'member', 'operation', 'time', 'quantity'] as const;

/** What a column holds. */
export type Field =
  | { kind: (typeof PLAIN_FIELDS)[number]; name?: never }
  | { kind: 'usage' | 'dimensions'; name: string };

export type Column = Field & { title: string };

export const FIELD_LIST = `${PLAIN_FIELDS.join(', ')}, usage.NAME, dimensions.NAME`;

/** Reads a field's name in any case or padding. `Usage Input Tokens` is `usage.Input_Tokens`. */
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
