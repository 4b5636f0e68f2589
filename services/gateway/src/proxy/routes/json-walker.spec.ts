import fc from 'fast-check';
import { walkJson } from './json-walker';

/** The value's own members or items, or 'invalid'. */
function walk(text: string) {
  const children = [];
  try {
    walkJson(Buffer.from(text), (value, name) => {
      children.push([name ? JSON.parse(String(name)) : `${children.length}`, String(value())]);
    });
  } catch (error) {
    expect(error.message).toMatch(/^body: is not JSON/);
    return 'invalid';
  }
  return Object.fromEntries(children.map(([name, json]) => [name, JSON.parse(json)]));
}

function parse(text: string) {
  try {
    const value = JSON.parse(text);
    return typeof value === 'object' ? { ...value } : {};
  } catch {
    return 'invalid';
  }
}

it('agrees with JSON.parse on documents, whole or with a character changed', () => {
  const inserted = fc.constantFrom('', '\\u12', '\\u00e9', ...'"\\,:{}[]-+.0eEnt \n\t\0\u00a0');
  fc.assert(
    fc.property(fc.jsonValue(), fc.nat(2), fc.nat(), fc.nat(1), inserted, (...choices) => {
      const [value, indent, place, removed, insert] = choices;
      const text = JSON.stringify(value, null, indent);
      const at = place % (text.length + 1);
      for (const each of [text, text.slice(0, at) + insert + text.slice(at + removed)]) {
        expect(walk(each)).toEqual(parse(each));
      }
    }),
    { seed: 14, numRuns: 3000 },
  );
});

it.each(['', '[1,]', '{,}', '01', '1.', '-', '1e', '"\\x"', 'nul', '{"a"}', '{}{}', '[1}'])(
  'refuses %j',
  (text) => {
    expect(walk(text)).toBe('invalid');
  },
);
