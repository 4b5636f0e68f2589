import { isAlias, isMap, isScalar, type ParsedNode, type Scalar, type YAMLMap } from 'yaml';
import { asJson, FOREIGN_COMMENT, isBlank, NOT_UTF8, ParseError, UNDECODABLE } from './parse-yaml';

/** Roughly the data's length as JSON, with aliases expanded. It stops an alias bomb. */
const MAX_EXPANDED_SIZE = 1_000_000;
const NODE_SIZE = 4;

/** Commenting out every entry of a section leaves its key with no value, which means empty here. */
const SECTIONS_THAT_MAY_BE_BLANK = ['customerApi', 'counters', 'packs', 'addons', 'routes'];

/** A value and its offset in the text. Mappings and lists have their `children` by key or index. */
export interface Located {
  value: unknown;
  offset: number;
  children?: Map<string, Located>;
}

/**
 * Turns a syntax tree into plain data. Numbers stay the text that was written, so that no float
 * changes an amount. Syntax that YAML would read differently from what was likely meant is refused.
 */
export class DataReader {
  private readonly anchors = new Map<string, { located: Located; size: number }>();
  private readonly isJson: boolean;
  private size = 0;

  constructor(
    private readonly text: string,
    private readonly root: ParsedNode,
  ) {
    this.isJson = isJson(text);
  }

  read(node = this.root): Located {
    const offset = node.range[0];
    if (isAlias(node)) return this.readAlias(node.source, offset);
    if (node.tag && node.tag !== 'tag:yaml.org,2002:str') {
      throw new ParseError(`A catalog has no YAML tags, and this is one: ${node.tag}`, offset);
    }

    const sizeBefore = this.size;
    this.addSize(NODE_SIZE, offset);
    let located: Located;
    if (isScalar(node)) located = { value: this.readScalar(node), offset };
    else if (isMap(node)) located = this.readMapping(node);
    else located = this.readList(node.items, offset);

    if (node.anchor) this.anchors.set(node.anchor, { located, size: this.size - sizeBefore });
    return located;
  }

  private readAlias(name: string, offset: number): Located {
    const anchor = this.anchors.get(name);
    if (!anchor) throw new ParseError(`No anchor &${name} ends before this alias`, offset);
    this.addSize(anchor.size, offset);
    return { ...anchor.located, offset };
  }

  private readList(items: ParsedNode[], offset: number): Located {
    const read = items.map((item) => this.read(item));
    const children = new Map(read.map((item, index) => [String(index), item]));
    return { value: read.map((item) => item.value), offset, children };
  }

  private readMapping(node: YAMLMap.Parsed): Located {
    const children = new Map<string, Located>();
    const written = new Set<string>();
    for (const pair of node.items) {
      const { value: key, offset, children: keyParts } = this.read(pair.key);
      if (keyParts) throw new ParseError('A key must be plain text', offset);

      const name = String(key);
      if (written.has(name)) throw new ParseError(`"${name}" is written twice here`, offset);
      written.add(name);

      if (pair.value && !isBlank(pair.value)) {
        const child = { ...this.read(pair.value), offset };
        if (name === '<<') mergeInto(children, child);
        else children.set(name, child);
      } else if (node !== this.root || !SECTIONS_THAT_MAY_BE_BLANK.includes(name)) {
        // YAML reads a blank value as null, so a forgotten `credits:` would make a plan unlimited.
        throw new ParseError(describeBlank(name, pair.value !== null), offset);
      }
    }
    const value = Object.fromEntries([...children].map(([name, child]) => [name, child.value]));
    return { value, offset: node.range[0], children };
  }

  private readScalar({ source, range, type, tag }: Scalar.Parsed): string | boolean | null {
    const [start, end] = range;
    this.addSize(source.length, start);
    if (source.includes(UNDECODABLE)) throw new ParseError(NOT_UTF8, start);
    if (type !== 'PLAIN' || tag) return source;

    if (!this.isJson && /^\d,\d/.test(this.text.slice(end - 1, end + 2))) {
      throw new ParseError(
        'A comma between digits ends the value here. Write numbers as 1000 or 9.99, ' +
          'put text in quotes, or put a space after a comma that separates entries',
        end,
      );
    }
    if (/^(\/\/|\/\*\s)/.test(source)) throw new ParseError(FOREIGN_COMMENT, start);

    if (/^(null|Null|NULL|~)$/.test(source)) return null;
    if (/^(true|True|TRUE)$/.test(source)) return true;
    if (/^(false|False|FALSE)$/.test(source)) return false;
    return /^\.\d+$/.test(source) ? `0${source}` : source;
  }

  private addSize(size: number, offset: number): void {
    this.size += size;
    if (this.size <= MAX_EXPANDED_SIZE) return;
    throw new ParseError(
      'With its aliases expanded, the file holds more than a catalog can',
      offset,
    );
  }
}

/** A merge key brings in the fields that the mapping does not have. The first source wins. */
function mergeInto(children: Map<string, Located>, merged: Located): void {
  const sources = Array.isArray(merged.value) ? (merged.children?.values() ?? []) : [merged];
  for (const source of sources) {
    if (!source.children || Array.isArray(source.value)) {
      throw new ParseError('<< must merge a mapping or a list of mappings', merged.offset);
    }
    for (const [name, child] of source.children) if (!children.has(name)) children.set(name, child);
  }
}

function describeBlank(name: string, hasColon: boolean): string {
  if (hasColon) return `"${name}" has no value; give it one or remove it`;
  return `"${name}" has no value. Put a space after each colon, and text with a comma in quotes`;
}

// In JSON, `[512,768]` can only be two numbers, so the check for a thousands separator is skipped.
export function isJson(text: string): boolean {
  return asJson(text) !== undefined;
}
