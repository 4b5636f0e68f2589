import { z } from 'zod';

const text = z.string();
const webAddress = z.url({ protocol: /^https?$/, error: 'must be an http or https URL' });
const databaseAddress = z.url({ protocol: /^postgres(ql)?$/, error: 'must be a postgres:// URL' });

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const FRAMING_HEADER = /^(connection|content-length|expect|keep-alive|transfer-encoding|upgrade)$/;

// The values are secrets, so no message quotes any part of the setting.
const headers = text
  .transform((json): unknown => {
    try {
      return JSON.parse(json);
    } catch {
      return undefined;
    }
  })
  .pipe(
    z.record(
      text,
      z.string('each value must be text').regex(/^[ -~]*$/, 'each value must be one line of ASCII'),
      'must be a JSON object, such as {"Authorization": "Bearer sk-..."}',
    ),
  )
  .transform((given) =>
    Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value])),
  )
  .refine(
    (given) =>
      Object.keys(given).every((name) => HEADER_NAME.test(name) && !FRAMING_HEADER.test(name)),
    'each name must be a header that is not about the connection or the length of the body',
  );

/** An address that paths are added to, without its trailing slash. */
const baseAddress = webAddress
  .refine((address) => /^[^/]+\/\/[^/?#@]+(\/[^?#]*)?$/.test(address), {
    error: 'must have no user name, query or fragment',
    abort: true,
  })
  .transform((address) => new URL(address).href.replace(/\/+$/, ''));

const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/[^/\\?#@*\s]+\/?$/i;

/** Each origin as a browser sends it: in lower case, with no default port or trailing slash. */
const origins = text
  .transform((list) => list.split(',').flatMap((origin) => origin.trim() || []))
  .pipe(
    z.array(
      text
        .refine(
          (origin) => ORIGIN.test(origin) && URL.canParse(origin),
          'must be origins with no path or *, such as https://app.example.com,http://localhost:3000',
        )
        .transform((origin) => {
          const { protocol, host } = new URL(origin);
          return `${protocol}//${host}`;
        }),
    ),
  );

const environmentSchema = z.object({
  DATABASE_URL: databaseAddress.optional(),
  REPORTING_DATABASE_URL: databaseAddress.optional(),
  NATS_URL: text.optional(),
  NATS_CREDS: text.optional(),
  NATS_CA: text.optional(),
  NATS_REPLICAS: z.coerce.number().int().min(1).max(5).optional(),
  NATS_BIN: text.optional(),
  KURRENTDB_URL: text.optional(),
  ADMIN_KEY: text.regex(/^[!-~]{16,255}$/, 'must be 16 to 255 visible ASCII characters').optional(),
  URL: webAddress.optional(),
  API_KEY: text.optional(),
  PUBLIC_URL: baseAddress.optional(),
  CORS_ORIGINS: origins.optional(),
  UPSTREAM_URL: webAddress.optional(),
  UPSTREAM_HEADERS: headers.optional(),
  UPSTREAM_TIMEOUT: z.coerce.number().positive().max(86_000).default(600),
  STRIPE_SECRET_KEY: text.optional(),
  STRIPE_WEBHOOK_SECRET: text.optional(),
  STRIPE_API_URL: webAddress.optional(),
  WEBHOOK_ALLOW_PRIVATE: z.stringbool({ error: 'must be true or false' }).default(false),
  LOG_LEVEL: z.enum(['debug', 'info', 'warn', 'error', 'silent']).optional(),
});

const PREFIX = 'METERBOOK_';

/** Every setting, by its name without the prefix. */
export type SettingValues = z.output<typeof environmentSchema>;

export const SETTING_NAMES = Object.keys(environmentSchema.shape).map((name) => PREFIX + name);

export class Settings {
  constructor(readonly values: SettingValues) {}

  /** Reads the `METERBOOK_` variables. An empty one counts as unset. */
  static from(environment: Record<string, string | undefined>): Settings {
    const given = SETTING_NAMES.map((name) => [
      name.slice(PREFIX.length),
      environment[name]?.trim() || undefined,
    ]);
    const parsed = environmentSchema.safeParse(Object.fromEntries(given));
    if (parsed.success) return new Settings(parsed.data);

    // A setting may hold a password, so the message names it and leaves its value out.
    const problems = parsed.error.issues.map(
      ({ path, message }) => `${PREFIX}${String(path[0])}: ${message}`,
    );
    throw new Error(problems.join('\n'));
  }

  with(changes: Partial<SettingValues>): Settings {
    return new Settings({ ...this.values, ...changes });
  }
}
