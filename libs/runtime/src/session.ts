import pg from 'pg';

/**
 * Meterbook sets these itself, so that no result depends on the defaults of a server, a role or a
 * URL's `options`.
 */
const SETTINGS = {
  TimeZone: 'UTC',
  DateStyle: 'ISO, MDY',
  IntervalStyle: 'postgres',
  extra_float_digits: '1',
  bytea_output: 'hex',
  array_nulls: 'on',
  standard_conforming_strings: 'on',
  transform_null_equals: 'off',
  // An append reads the log's end after it has waited for a lock, so it needs a new snapshot.
  default_transaction_isolation: 'read committed',
  // Compiling a plan takes longer than running any statement of ours.
  jit: 'off',
  // A frozen process must not keep others waiting on its locks.
  lock_timeout: '3s',
  idle_in_transaction_session_timeout: '10s',
};

// The server gives up this much sooner than the client, so that a slow statement does not run on
// and is not taken for a connection that hangs.
const SERVER_LEAD_MS = 250;

const STARTED_AT = 'extract(epoch from pg_postmaster_start_time())::text';
const READ_COMMITTED = 'isolation level read committed';
const BEGINS_TRANSACTION = /^(begin|start transaction)\b/;

// A pooler would keep its connection to a standby, and hand it out again. This ends it.
const LEAVE_STANDBY =
  'case when pg_is_in_recovery() then pg_terminate_backend(pg_backend_pid()) end';

const INSPECT = `
  select pg_backend_pid() as pid, ${STARTED_AT} as "startedAt",
    current_setting('transaction_read_only') = 'on' as "isReadOnly",
    current_setting('transaction_isolation') = 'read committed' as "isReadCommitted"`;

interface Facts {
  pid: number;
  startedAt: string;
  isReadOnly: boolean;
  isReadCommitted: boolean;
}

interface SessionOptions {
  timeoutMs: number;
  mustWrite: boolean;
  /** Is told when the server was started, before any result from that server. */
  onServerSeen: (startedAt: string) => void;
}

export interface Statement {
  name?: string;
  text: string;
  values?: unknown[];
  timeoutMs?: number;
}

/**
 * One connection, which runs each statement under Meterbook's settings in one round trip. A direct
 * connection gets the settings once. A pooler may give each transaction another server connection,
 * and shares those with other programs, so there the settings go with each transaction and no
 * statement is kept prepared.
 */
export class Session {
  private constructor(
    private readonly client: pg.Client,
    private readonly facts: Facts,
    private readonly options: SessionOptions,
  ) {}

  static async open(
    client: pg.Client,
    options: SessionOptions,
    setUpTimeoutMs: number,
  ): Promise<Session> {
    const ask = (text: string): Promise<pg.QueryResult<Facts>> =>
      client.query({ text, query_timeout: setUpTimeoutMs } as pg.QueryConfig);
    const [facts] = (await ask(INSPECT)).rows as [Facts];
    const session = new Session(client, facts, options);
    if (!session.isPooled) await ask(applySettings('session', options.timeoutMs));
    options.onServerSeen(facts.startedAt);
    return session;
  }

  get isReadOnly(): boolean {
    return this.facts.isReadOnly;
  }

  /** A pooler greets its client with a process id of its own making. */
  private get isPooled(): boolean {
    return this.facts.pid !== (this.client as { processID?: number }).processID;
  }

  run<Row extends object>(statement: Statement): Promise<pg.QueryResult<Row>> {
    const { client, isPooled, options } = this;
    const { name, text, values, timeoutMs = options.timeoutMs } = statement;
    const config = { name: isPooled ? '' : name, text, values, query_timeout: timeoutMs };
    const needsSettings = isPooled || timeoutMs > options.timeoutMs;
    if (!needsSettings || client.getTransactionStatus() !== 'I') return client.query<Row>(config);

    const applied = applySettings('transaction', Math.max(timeoutMs, options.timeoutMs));
    // Any of a pooler's connections may lead to a standby, whichever one this session began on.
    const settings = isPooled && options.mustWrite ? `${applied}, ${LEAVE_STANDBY}` : applied;
    if (BEGINS_TRANSACTION.test(text)) {
      const begin = text === 'begin' ? `begin ${READ_COMMITTED}` : text;
      return client.query<Row>({ ...config, text: `${begin}; ${settings}` });
    }
    const isolation = isPooled && !this.facts.isReadCommitted;
    const prelude = isolation ? [`set transaction ${READ_COMMITTED}`, settings] : [settings];
    return new Promise((resolve, reject) => {
      const query = new QueryWithPrelude(config, prelude, options.onServerSeen);
      query.callback = (error, result) => (error ? reject(error) : resolve(result));
      client.query(query);
    });
  }

  async leaveStandby(): Promise<void> {
    if (this.isPooled) await this.client.query(`select ${LEAVE_STANDBY}`).catch(() => null);
  }
}

function applySettings(scope: 'session' | 'transaction', timeoutMs: number): string {
  const statement_timeout = Math.ceil(Math.max(timeoutMs - SERVER_LEAD_MS, timeoutMs / 2));
  const calls = Object.entries({ ...SETTINGS, statement_timeout }).map(
    ([name, value]) => `set_config('${name}', '${value}', ${scope === 'transaction'})`,
  );
  return `select ${STARTED_AT}, ${calls.join(', ')}`;
}

/** What pg's client calls on a query. Its types leave most of this out. */
interface ProtocolQuery extends pg.Submittable {
  callback?: (error: Error | null, result: pg.QueryResult) => void;
  submit(connection: pg.Connection): void;
  handleDataRow(row: { fields: string[] }): void;
  handleCommandComplete(message: unknown, connection: pg.Connection): void;
}

const Query = pg.Query as unknown as new (config: pg.QueryConfig) => ProtocolQuery;

/**
 * Sends other statements just before a query, with no Sync message between them. PostgreSQL runs
 * them all as one transaction, and a pooler sends them all to one server connection.
 */
class QueryWithPrelude extends Query {
  /** pg's client reads the timeout here. */
  readonly query_timeout: number;
  private completed = 0;

  constructor(
    config: pg.QueryConfig & { query_timeout: number },
    private readonly prelude: string[],
    private readonly onPreludeValue: (value: string) => void,
  ) {
    super(config);
    this.query_timeout = config.query_timeout;
  }

  override submit(connection: pg.Connection): void {
    connection.stream.cork();
    try {
      for (const text of this.prelude) {
        connection.parse({ name: '', text, types: [] }, true);
        connection.bind({}, true);
        connection.execute({}, true);
      }
      return super.submit(connection);
    } finally {
      connection.stream.uncork();
    }
  }

  override handleDataRow(row: { fields: string[] }): void {
    if (this.completed < this.prelude.length) this.onPreludeValue(String(row.fields[0]));
    else super.handleDataRow(row);
  }

  override handleCommandComplete(message: unknown, connection: pg.Connection): void {
    if (this.completed++ >= this.prelude.length) super.handleCommandComplete(message, connection);
  }
}
