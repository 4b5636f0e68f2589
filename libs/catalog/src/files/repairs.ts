// Copying a catalog from a web page or a chat changes its layout in ways that YAML does not allow.
// Each repair keeps every line where it is, so that a warning is still reported at its own line.

const TAB_WIDTHS = [2, 4, 8];
const OPENING_FENCE = /^(`{3,}|~{3,}) ?\w*$/;
const TAB_IN_INDENT = /^(?:- | )*\t/m;

// In quotes and between words, a no-break space is part of the text.
const QUOTED_OR_NO_BREAK_SPACES =
  /(?<![^\s[{,:])(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[ \u00A0\u2007\u202F]+/g;
const SYNTAX_BEFORE = /^[\n\t:,[{-]?$/;
const SYNTAX_AFTER = /^[\n#{}[\]]?$/;

/**
 * Returns what a text may have been before it was copied: without a Markdown fence around it, and with
 * plain spaces in its layout. A tab's width is unknown, so there is one text for each usual width.
 */
export function repairsOf(text: string): string[] {
  const plain = withPlainSpaces(withoutFence(text));
  if (!TAB_IN_INDENT.test(plain)) return plain === text ? [] : [plain];
  return TAB_WIDTHS.map((width) =>
    plain.replace(/^[- \t]{0,64}\t/gm, (indent) =>
      indent.split('\t').reduce((left, right) => padToTabStop(left, width) + right),
    ),
  );
}

function withoutFence(text: string): string {
  const lines = text.split('\n');
  const first = lines.findIndex((line) => line.trim() !== '');
  const last = lines.findLastIndex((line) => line.trim() !== '');
  const fence = OPENING_FENCE.exec(lines[first]?.trim() ?? '')?.[1];
  // Without its closing fence, the end of the catalog may not have been copied.
  if (first === last || lines[last]?.trim() !== fence) return text;
  return lines.with(first, '').with(last, '').join('\n');
}

function withPlainSpaces(text: string): string {
  if (!/[\u00A0\u2007\u202F]/.test(text)) return text;
  return text.replace(QUOTED_OR_NO_BREAK_SPACES, (found, offset: number) => {
    const isLayout =
      SYNTAX_BEFORE.test(text.charAt(offset - 1)) ||
      SYNTAX_AFTER.test(text.charAt(offset + found.length));
    return isLayout && found.trim() === '' ? ' '.repeat(found.length) : found;
  });
}

function padToTabStop(start: string, width: number): string {
  return start + ' '.repeat(width - (start.length % width));
}
