import { readSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { posix } from 'node:path';
import { stringify } from 'csv-stringify/sync';
import { LRUCache } from 'lru-cache';
import { SaxesParser } from 'saxes';
import type { DecimalMark } from '../values/numbers';
import { formatKindOf, type NumberKind, showNumber } from '../values/sheet-numbers';
import { checkExpansion, damaged, type Zip } from './archives';
import { MAX_RECORD_LENGTH } from './records';
import { type Scratch, writeAt } from './scratch';

const WORKBOOK = 'xl/workbook.xml';
// The limits of the format.
const MAX_ROWS = 1_048_576;
const MAX_COLUMNS = 16_384;
const MAX_STYLES = 65_536;
const MAX_DEPTH = 64;

export interface Sheet {
  name: string;
  path: string;
  isHidden: boolean;
}

type Attributes = Partial<Record<string, string>>;

interface XmlHandlers {
  open?(name: string, attributes: Attributes, parent?: string): void;
  /** `text` is what the element holds after its last child. */
  close?(name: string, text: string, parent?: string): void;
}

/** An xlsx file. Its sheets are read as streams, and its shared strings are kept on disk. */
export class Workbook {
  readonly sheets: Sheet[] = [];
  private readonly styles: NumberKind[] = [];
  private startsIn1904 = false;

  private constructor(
    private readonly zip: Zip,
    private readonly strings: SharedStrings,
  ) {}

  static isIn(zip: Zip): boolean {
    return zip.names.includes(WORKBOOK);
  }

  static async open(zip: Zip, scratch: Scratch): Promise<Workbook> {
    const workbook = new Workbook(
      zip,
      new SharedStrings(await scratch.open(), await scratch.open()),
    );
    const paths = new Map<string | undefined, string>();
    await workbook.scan('xl/_rels/workbook.xml.rels', {
      open: (_, { Id, Type = '', Target = '' }) => {
        const path = posix.resolve('/xl', Target).slice(1);
        if (paths.size > MAX_STYLES) throw new Error('it has too many parts');
        if (Type.endsWith('/worksheet')) paths.set(Id, path);
        else paths.set(posix.basename(Type), path);
      },
    });
    await workbook.readSheetList(paths);
    await workbook.readStyles(paths.get('styles'));
    await workbook.readStrings(paths.get('sharedStrings'));
    return workbook;
  }

  /** A sheet as CSV, with one record for each of its rows, so that they keep their numbers. */
  async *toCsv(
    { path }: Sheet,
    mark: DecimalMark,
    onProgress: (done: number, total: number) => void,
  ): AsyncGenerator<string> {
    let [csv, written, rowCount, rowLength] = ['', 0, 0, 0];
    let row: string[] = [];
    let cell = { attributes: {} as Attributes, value: '', isUnsaved: false };
    const write = (text: string): void => {
      // A shared string or a far column takes a few bytes to name, and may take many to write out.
      checkExpansion(this.zip.packedBytes, (written += text.length));
      csv += text;
    };

    const pieces = this.parse(path, {
      open: (name, attributes) => {
        if (name === 'c') cell = { attributes, value: '', isUnsaved: false };
        if (name !== 'row') return;
        const number = Number(attributes['r'] ?? rowCount + 1);
        if (!(number > rowCount && number <= MAX_ROWS)) throw new Error(`it has a row ${number}`);
        write('\n'.repeat(number - rowCount - 1));
        [row, rowCount, rowLength] = [[], number, 0];
      },
      close: (name, text, parent) => {
        if (name === 'f') cell.isUnsaved = cell.attributes['t'] !== 'str';
        else if (name === 'v' || (name === 't' && parent !== 'rPh')) cell.value += text;
        else if (name === 'row') write(stringify([Array.from(row)], { quoted_match: /^\s|\s$/ }));
        else if (name === 'c' && (cell.value || cell.isUnsaved)) {
          // A formula that was never calculated must not pass for an empty cell.
          const shown = cell.value ? this.show(cell.value, cell.attributes, mark) : '#UNCALCULATED';
          row[columnOf(cell.attributes['r']) ?? row.length] = shown;
          rowLength += shown.length + 1;
        }
        if (rowLength + cell.value.length > MAX_RECORD_LENGTH)
          throw new Error('a row is over 1 MiB');
      },
    });
    for await (const done of pieces) {
      onProgress(done, this.zip.sizeOf(path));
      yield csv;
      csv = '';
    }
  }

  private show(value: string, { t: type = 'n', s: style }: Attributes, mark: DecimalMark): string {
    if (type === 's') return this.strings.at(Number(value));
    if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
    if (type !== 'n') return unescape(value);
    const kind = this.styles[Number(style ?? 0)] ?? 'number';
    return showNumber(value, kind, { mark, startsIn1904: this.startsIn1904 });
  }

  private readSheetList(paths: Map<string | undefined, string>): Promise<void> {
    return this.scan(WORKBOOK, {
      open: (element, attributes) => {
        const { name = '', state = 'visible', date1904 = '' } = attributes;
        if (element === 'workbookPr') this.startsIn1904 ||= ['1', 'true'].includes(date1904);
        if (element !== 'sheet') return;
        const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
        const path = paths.get(id);
        if (path && paths.delete(id))
          this.sheets.push({ name, path, isHidden: state !== 'visible' });
      },
    });
  }

  private async readStyles(path: string | undefined): Promise<void> {
    const kinds = new Map<string | undefined, NumberKind>();
    await this.scan(path, {
      open: (name, { numFmtId: id, formatCode }, parent) => {
        if (kinds.size + this.styles.length > 2 * MAX_STYLES) throw new Error('too many styles');
        if (parent === 'numFmts') kinds.set(id, formatKindOf(Number(id), formatCode));
        else if (name === 'xf' && parent === 'cellXfs')
          this.styles.push(kinds.get(id) ?? formatKindOf(Number(id)));
      },
    });
  }

  private readStrings(path: string | undefined): Promise<void> {
    let string = '';
    return this.scan(path, {
      close: (name, text, parent) => {
        // `rPh` holds the pronunciation of Japanese text, which a cell does not show.
        if (name === 't' && parent !== 'rPh') string += text;
        if (string.length > MAX_RECORD_LENGTH) throw new Error('a cell is over 1 MiB');
        if (name !== 'si') return;
        this.strings.push(unescape(string));
        string = '';
      },
    });
  }

  private async scan(path: string | undefined, handlers: XmlHandlers): Promise<void> {
    if (path === undefined) return;
    const pieces = this.parse(path, handlers);
    while (!(await pieces.next()).done);
  }

  /** Calls the handlers for one piece of a part at a time, and yields the bytes read so far. */
  private async *parse(path: string, handlers: XmlHandlers): AsyncGenerator<number> {
    const parser = new SaxesParser();
    const decoder = new TextDecoder();
    const parents: string[] = [];
    let [text, done, doneAtLastTag] = ['', 0, 0];
    parser.on('text', (more) => (text += more));
    parser.on('cdata', (more) => (text += more));
    parser.on('opentag', ({ name, attributes }) => {
      const local = name.slice(name.indexOf(':') + 1);
      handlers.open?.(local, attributes, parents.at(-1));
      if (parents.push(local) > MAX_DEPTH) throw new Error('it is nested too deeply');
      [text, doneAtLastTag] = ['', done];
    });
    parser.on('closetag', () => {
      const local = parents.pop() ?? '';
      handlers.close?.(local, text, parents.at(-1));
    });

    const write = (piece: string | null): void => {
      try {
        parser.write(piece);
        if (done - doneAtLastTag > 4 * MAX_RECORD_LENGTH) throw new Error('a cell is over 1 MiB');
      } catch (cause) {
        throw damaged('workbook', cause);
      }
    };
    for await (const chunk of this.zip.read(path)) {
      done += chunk.length;
      write(decoder.decode(chunk, { stream: true }));
      yield done;
    }
    write(null);
  }
}

/** The index of the column in a reference such as `AB12`. */
function columnOf(reference = ''): number | undefined {
  const letters = /^[A-Z]+/.exec(reference)?.[0];
  if (!letters) return undefined;
  const number = Buffer.from(letters).reduce((sum, letter) => sum * 26 + letter - 64, 0);
  if (number > MAX_COLUMNS) throw new Error(`it has a column ${letters.slice(0, 9)}`);
  return number - 1;
}

/** XML cannot hold a control character, so a workbook writes it as `_x000D_`. */
function unescape(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
}

const OFFSET_BYTES = 6;

/** The texts that cells refer to by number. A log's ids make as many of them as it has rows. */
class SharedStrings {
  private count = 0;
  private size = 0;
  private readonly recent = new LRUCache<number, string>({
    maxSize: 1_000_000,
    sizeCalculation: (text) => text.length + 50,
    memoMethod: (index) => this.read(index),
  });

  constructor(
    private readonly texts: FileHandle,
    /** Where each text starts, and after those where the last one ends. */
    private readonly offsets: FileHandle,
  ) {}

  push(text: string): void {
    const bytes = Buffer.from(text);
    writeAt(this.texts, bytes, this.size);
    const end = Buffer.alloc(OFFSET_BYTES);
    end.writeUIntBE((this.size += bytes.length), 0, OFFSET_BYTES);
    writeAt(this.offsets, end, ++this.count * OFFSET_BYTES);
  }

  at(index: number): string {
    if (!Number.isInteger(index) || index < 0 || index >= this.count)
      throw new Error('a cell refers to a text that it lacks');
    return this.recent.memo(index);
  }

  private read(index: number): string {
    const span = Buffer.alloc(2 * OFFSET_BYTES);
    readSync(this.offsets.fd, span, 0, span.length, index * OFFSET_BYTES);
    const start = span.readUIntBE(0, OFFSET_BYTES);
    const bytes = Buffer.alloc(span.readUIntBE(OFFSET_BYTES, OFFSET_BYTES) - start);
    readSync(this.texts.fd, bytes, 0, bytes.length, start);
    return bytes.toString();
  }
}
