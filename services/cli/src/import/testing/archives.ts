import { crc32, deflateRawSync } from 'node:zlib';

const numbers = (...fields: [bytes: number, value: number][]) =>
  Buffer.concat(
    fields.map(([bytes, value]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );

/** A zip archive of these files, by their names. */
export function zipOf(files: Record<string, string | Buffer>): Buffer {
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const [name, contents] of Object.entries(files)) {
    const bytes = Buffer.from(contents);
    const packed = deflateRawSync(bytes);
    // prettier-ignore
    const header = numbers([2, 20], [2, 0], [2, 8], [4, 0], [4, crc32(bytes)], [4, packed.length], [4, bytes.length], [2, name.length], [2, 0]);
    const entry = Buffer.concat([numbers([4, 0x04034b50]), header, Buffer.from(name), packed]);
    const place = numbers([6, 0], [4, 0], [4, offset]);
    directory.push(
      Buffer.concat([numbers([4, 0x02014b50], [2, 20]), header, place, Buffer.from(name)]),
    );
    entries.push(entry);
    offset += entry.length;
  }
  const [list, count] = [Buffer.concat(directory), directory.length];
  // prettier-ignore
  const end = numbers([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, list.length], [4, offset], [2, 0]);
  return Buffer.concat([...entries, list, end]);
}

/** An xlsx file of these sheets. A cell is a text, a number, `{ date }` with a day number, or `{ xml }`. */
export function workbookOf(sheets: Record<string, unknown[][]>): Buffer {
  const strings = [];
  const cellOf = (value, column, row) => {
    const place = `r="${String.fromCharCode(65 + column)}${row}"`;
    if (value === null) return '';
    if (typeof value === 'number') return `<c ${place}><v>${value}</v></c>`;
    if (value.date) return `<c ${place} s="1"><v>${value.date}</v></c>`;
    if (value.xml) return `<c ${place} ${value.xml}</c>`;
    if (!strings.includes(value)) strings.push(value);
    return `<c ${place} t="s"><v>${strings.indexOf(value)}</v></c>`;
  };
  const rowOf = (cells, index) =>
    cells.length === 0
      ? ''
      : `<row r="${index + 1}">${cells.map((cell, column) => cellOf(cell, column, index + 1)).join('')}</row>`;
  const link = (id, type) =>
    `<Relationship Id="${id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/${type}" Target="${id}.xml"/>`;

  const names = Object.keys(sheets);
  const parts = names.map((name) => [
    `xl/${name}.xml`,
    `<worksheet><sheetData>${sheets[name].map(rowOf).join('')}</sheetData></worksheet>`,
  ]);
  return zipOf({
    ...Object.fromEntries(parts),
    'xl/workbook.xml': `<workbook><sheets>${names.map((name) => `<sheet name="${name}" r:id="${name}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((name) => link(name, 'worksheet')).join('')}${link('styles', 'styles')}${link('sharedStrings', 'sharedStrings')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd hh:mm"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
  });
}
