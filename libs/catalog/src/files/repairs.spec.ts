import { DEFAULT_TEXT } from '../testing/catalogs';
import { readCatalog } from './read-catalog';

const NO_BREAK = '\u00A0';
const indentedWith = (change) => (text) => text.replace(/^ +/gm, change);
const tabsOf = (width) => indentedWith((spaces) => spaces.replaceAll(' '.repeat(width), '\t'));
const fenced = (text) => `\n\`\`\`yaml\n${text}\`\`\`\n\n`;
const noBreaks = indentedWith((spaces) => NO_BREAK.repeat(spaces.length));

it.each([
  ['in a fence', fenced],
  ['with no-break spaces for its indentation', noBreaks],
  [
    'with no-break spaces after its punctuation',
    (text) => text.replace(/([:,{-]) /g, `$1${NO_BREAK}`),
  ],
  ['with a tab for each 2 spaces', tabsOf(2)],
  ['with a tab for each 4 spaces', tabsOf(4)],
  ['with a tab for its first level only', (text) => text.replace(/^ {2}/gm, '\t')],
  ['in a fence, with tabs and CRLF', (text) => fenced(tabsOf(2)(text)).replaceAll('\n', '\r\n')],
])('a catalog %s is stored as the clean one', (_, paste) => {
  expect(paste(DEFAULT_TEXT)).not.toBe(DEFAULT_TEXT);
  expect(JSON.stringify(readCatalog(paste(DEFAULT_TEXT)))).toBe(
    JSON.stringify(readCatalog(DEFAULT_TEXT)),
  );
});

it('leaves a no-break space that is part of a text', () => {
  const features = [`Prix${NO_BREAK}: 9${NO_BREAK}€`, `Note:${NO_BREAK}x`];
  const text = `operations: []\nplans:\n  - key: a\n    name: A${NO_BREAK}B\n    credits: 1\n    features: ${JSON.stringify(features)}\n`;
  for (const each of [text, noBreaks(text)]) {
    expect(readCatalog(each).catalog.plans[0]).toMatchObject({ name: `A${NO_BREAK}B`, features });
  }
});

it('refuses tabs whose width changes the meaning', () => {
  // At 2 columns the last line is a second feature, and at 4 it continues the first.
  const text =
    'operations: []\nplans:\n- key: a\n  credits: 1\n  name: A\n  features:\n  - one\n\t- two\n';
  expect(readCatalog(text).problems).toEqual([expect.objectContaining({ line: 8 })]);
});

it('refuses a fence that is not closed, since the end may be missing', () => {
  expect(readCatalog(`\`\`\`yaml\n${DEFAULT_TEXT}`).problems).toEqual([
    { path: '', message: 'This line is a Markdown fence; remove it', line: 1 },
  ]);
});
