import { isUtf8 } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import iconv from 'iconv-lite';
import {
  type Alias,
  Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Node,
  Pair,
  type ParsedNode,
  Scalar,
  visit,
  YAMLMap,
  YAMLSeq,
} from 'yaml';
import type { CatalogProblem } from '../catalog';
import { DataReader, isJson } from './data-reader';
import { decodeText, encodingOf, ParseError, parseYaml } from './parse-yaml';
import { problemsIn, repairedText } from './read-catalog';

/** Data as `DataReader` returns it, where a number is text. New data may also hold numbers. */
export type Data = string | number | boolean | null | Data[] | Fields;

export interface Fields {
  [name: string]: Data | undefined;
}

/** Returns the fields to set on an operation, which is undefined if missing. Undefined removes one. */
type Change = (operation: Fields | undefined, all: Fields[]) => Fields;

interface Splice {
  start: number;
  end: number;
  text: string;
}

/**
 * Changes or adds one operation in a YAML or JSON file. Only that operation's text is written
 * again, so the rest keeps its layout, comments, encoding and line ends.
 */
export function editOperation(
  file: Uint8Array,
  key: string,
  change: Change,
): { file: Uint8Array } | { problems: CatalogProblem[] } {
  // A file in a code page is valid if only its comments use it. Latin-1 carries those bytes through.
  const detected = encodingOf(file);
  const encoding = detected === 'utf-8' && !isUtf8(file) ? 'latin1' : detected;
  const original = iconv.decode(file, encoding, { stripBOM: false });
  const text = repairedText(decodeText(original));
  try {
    const edited = new OperationEditor(text).edit(key, change);
    const mark = original.startsWith('\uFEFF') ? '\uFEFF' : '';
    const lineEnd = /\r\n?|\n/.exec(original)?.[0] ?? '\n';
    return { file: iconv.encode(mark + edited.replaceAll('\n', lineEnd), encoding) };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    return {
      problems: problemsIn(text, [{ path: '', message: error.message, offset: error.offset }]),
    };
  }
}

export function fieldsIn(value: Data | undefined): Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : {};
}

class OperationEditor {
  private readonly root: ParsedNode;
  private readonly isJson: boolean;

  constructor(private readonly text: string) {
    this.root = parseYaml(text);
    this.isJson = isJson(text);
  }

  edit(key: string, change: Change): string {
    const list = isMap(this.root) ? this.root.get('operations', true) : undefined;
    const data = this.dataOf(this.root);
    if (!isSeq(list) || !Array.isArray(data.operations)) {
      throw new ParseError('The catalog needs a list of operations, even if it is empty: []', 0);
    }
    const items = list as YAMLSeq.Parsed;
    const operations = data.operations.map(fieldsIn);
    const index = operations.findIndex((operation) => operation.key === key);
    const [old, operation] = [items.items[index], operations[index]];
    const fields = change(operation, operations);
    const splices =
      old && operation
        ? this.replace(old, operation, fields, !!items.flow)
        : [this.append(items, this.nodeOf(fields))];

    const edited = splices
      .sort((first, second) => second.start - first.start)
      .reduce(
        (text, { start, end, text: added }) => text.slice(0, start) + added + text.slice(end),
        this.text,
      );
    const at = index < 0 ? operations.length : index;
    data.operations[at] = JSON.parse(
      JSON.stringify({ ...operation, ...fields }, (_, value: Data) =>
        typeof value === 'number' ? String(value) : value,
      ),
    ) as Fields;
    if (!readsAs(edited, data)) {
      const message =
        "This operation cannot be rewritten in the file's layout. Write it as a plain mapping";
      throw new ParseError(message, (old ?? items).range[0]);
    }
    return edited;
  }

  private dataOf(node: ParsedNode): Fields {
    return fieldsIn(new DataReader(this.text, node).read().value as Data);
  }

  private replace(old: ParsedNode, operation: Fields, fields: Fields, isInFlow: boolean): Splice[] {
    const node = this.update(old, operation, { ...operation, ...fields });
    const [start, , end] = old.range;
    const kept = new Set(nodesIn(node));

    // A comment on a value that is replaced moves above the operation's last field, so it is not lost.
    const comments = nodesIn(old).flatMap((each) => {
      if (each === old) return old.comment ?? [];
      return kept.has(each) ? [] : [each.commentBefore ?? [], each.comment ?? []].flat();
    });
    const lastKey = isMap(node) ? node.items.at(-1)?.key : undefined;
    if (isNode(lastKey) && comments.length > 0) {
      lastKey.commentBefore = [comments, lastKey.commentBefore ?? []].flat().join('\n');
    }

    const written = this.text.slice(start, end).trimEnd();
    const isAfterAnchor = !/^[ -]*$/.test(this.lineBefore(start));
    const text = this.render(node, this.indentAt(start), isInFlow || isAfterAnchor);
    return [{ start, end: start + written.length, text }, ...this.expandAliases(old, kept)];
  }

  /** Returns a node for `after` that reuses every node of `old` whose data is unchanged. */
  private update(old: unknown, before: Data | undefined, after: Data): Node {
    if (isNode(old) && before === after) return old;
    if (isSeq(old) && Array.isArray(before) && Array.isArray(after) && after.some(isFields)) {
      const list = new YAMLSeq();
      list.items = after.map((item) => this.update(old.items[before.indexOf(item)], item, item));
      return list;
    }
    // The fields of an alias or a merge key are in another place, so such a mapping is written out.
    if (!isMap(old) || old.has('<<') || !isFields(after)) return this.nodeOf(after);

    const map = new YAMLMap();
    const oldPairs = new Map(old.items.map((pair) => [String(pair.key), pair]));
    for (const [name, value] of Object.entries(after)) {
      if (value === undefined) continue;
      const pair = oldPairs.get(name);
      const node = this.update(pair?.value, fieldsIn(before)[name], value);
      map.items.push(new Pair(pair?.key ?? this.nodeOf(name), node));
    }
    map.flow = isOneLine(after);
    return map;
  }

  /** An alias of a value that is replaced must keep that value, so it is written out. */
  private expandAliases(old: ParsedNode, kept: Set<Node>): Splice[] {
    const replaced = new Set(nodesIn(old).filter((node) => !kept.has(node)));
    const anchors = new Map<string, Node>();
    const values = new DataReader(this.text, this.root);
    values.read();
    return nodesIn(this.root).flatMap((node) => {
      if (node.anchor) anchors.set(node.anchor, node);
      const target = isAlias(node) ? anchors.get(node.source) : undefined;
      if (!target || !replaced.has(target) || replaced.has(node) || kept.has(node)) return [];
      const [start, end] = (node as Alias.Parsed).range;
      const copy = this.nodeOf(values.read(target as ParsedNode).value as Data);
      return { start, end, text: this.render(copy, '', true, 0) };
    });
  }

  private append(list: YAMLSeq.Parsed, node: Node): Splice {
    const [start, end] = list.range;
    const last = list.items.at(-1);
    if (last && list.flow) {
      const indent = this.indentAt(last.range[0]);
      const at = last.range[1];
      return { start: at, end: at, text: `,\n${indent}${this.render(node, indent, true)}` };
    }
    if (last) {
      const indent = this.lineBefore(start);
      const lastEnd = this.text.slice(0, last.range[2]).trimEnd().length;
      const at = `${this.text}\n`.indexOf('\n', lastEnd);
      return {
        start: at,
        end: at,
        text: `\n${indent}- ${this.render(node, `${indent}  `, false)}`,
      };
    }

    const indent = `${/^\s*/.exec(this.lineBefore(start))?.[0] ?? ''}  `;
    const isEmptyPair = /^\[\s*\]$/.test(this.text.slice(start, end));
    if (isEmptyPair && isMap(this.root) && !this.root.flow) {
      const lineEnd = `${this.text}\n`.indexOf('\n', end);
      const text = `${this.text.slice(end, lineEnd)}\n${indent}- ${this.render(node, `${indent}  `, false)}`;
      return { start: this.text.slice(0, start).replace(/ +$/, '').length, end: lineEnd, text };
    }
    return {
      start: start + 1,
      end: start + 1,
      text: `\n${indent}${this.render(node, indent, true)}`,
    };
  }

  private nodeOf(data: Data): Node {
    if (Array.isArray(data)) {
      const items = data.map((item) => this.nodeOf(item));
      return Object.assign(new YAMLSeq(), { items, flow: !data.some(isFields) });
    }
    if (isFields(data)) {
      const items = Object.entries(data).flatMap(([name, value]) =>
        value === undefined ? [] : new Pair(this.nodeOf(name), this.nodeOf(value)),
      );
      return Object.assign(new YAMLMap(), { items, flow: isOneLine(data) });
    }
    const needsQuotes =
      typeof data === 'string' && (this.isJson || /^(null|true|false|~)$/i.test(data));
    const type = needsQuotes ? Scalar.QUOTE_DOUBLE : Scalar.PLAIN;
    return Object.assign(new Scalar(String(data)), { type });
  }

  private render(node: Node, indent: string, isFlow: boolean, lineWidth = 100): string {
    const document = new Document(undefined, { schema: 'failsafe' });
    document.contents = isScalar(node) ? node : Object.assign(node, { flow: isFlow });
    return document
      .toString({ lineWidth, verifyAliasOrder: false, doubleQuotedAsJSON: true })
      .trimEnd()
      .replace(/\n(?!\n)/g, `\n${indent}`);
  }

  private lineBefore(offset: number): string {
    return this.text.slice(this.text.lastIndexOf('\n', offset - 1) + 1, offset);
  }

  /** The indentation for the later lines of a node that starts at an offset. */
  private indentAt(offset: number): string {
    const line = this.lineBefore(offset);
    const lead = /^[\s-]*/.exec(line)?.[0] ?? '';
    return lead.replaceAll('-', ' ') + (lead === line ? '' : '  ');
  }
}

function readsAs(text: string, expected: Fields): boolean {
  try {
    return isDeepStrictEqual(new DataReader(text, parseYaml(text)).read().value, expected);
  } catch (error) {
    // If the text is too large, checking the catalog says so better than a complaint about layout.
    if (error instanceof ParseError) return /holds more than a catalog can/.test(error.message);
    throw error;
  }
}

function nodesIn(root: Node): Node[] {
  const nodes: Node[] = [];
  visit(root, { Node: (_, node) => void nodes.push(node) });
  return nodes;
}

function isFields(value: Data | undefined): value is Fields {
  return fieldsIn(value) === value;
}

function isOneLine(fields: Fields): boolean {
  return Object.values(fields).every((value) => typeof value !== 'object');
}
