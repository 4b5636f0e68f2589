/** How one column of many rows travels in a single parameter. */
export interface Column<Row> {
  /** The SQL that expands the parameter to one value for each row. */
  expand(parameter: string): string;
  encode(rows: readonly Row[]): unknown;
}

/** A table's columns by name. */
export type Columns<Row, Name extends PropertyKey = string> = Record<Name, Column<Row>>;

/** A column that travels as an array of a PostgreSQL type. */
export function column<Row>(type: string, read: (row: Row) => unknown): Column<Row> {
  return {
    expand: (parameter) => `unnest(${parameter}::${type}[])`,
    encode: (rows) => rows.map((row) => read(row)),
  };
}

/** A column of JSON texts. They hold no line break, so they travel as lines and need no escaping. */
export function jsonColumn<Row>(type: 'json' | 'text', read: (row: Row) => string): Column<Row> {
  return {
    expand: (parameter) => `unnest(string_to_array(${parameter}, chr(10)))::${type}`,
    encode: (rows) => rows.map((row) => read(row)).join('\n'),
  };
}

/**
 * Numbers the parameters of a prepared statement while its text is written, and later reads their
 * values from an `Input` in the same order. The text is the same for any number of rows.
 */
export class StatementParameters<Input> {
  private readonly readers: ((input: Input) => unknown)[] = [];

  /** Returns the placeholder of a new parameter. */
  add(read: (input: Input) => unknown): string {
    return `$${this.readers.push(read)}`;
  }

  /** Returns `(names) select values`, to follow `insert into TABLE`. */
  addRows<Row>(columns: Columns<Row>, rowsOf: (input: Input) => readonly Row[]): string {
    const values = Object.values(columns).map((each) =>
      each.expand(this.add((input) => each.encode(rowsOf(input)))),
    );
    return `(${Object.keys(columns).join(', ')}) select ${values.join(', ')}`;
  }

  valuesOf(input: Input): unknown[] {
    return this.readers.map((read) => read(input));
  }
}
