import { eventually } from '../../support/eventually';
import type { Route, Schema } from './routes';
import { CATALOG, type Stage } from './stage';
import type { Call } from './wire';

const NOW = '2027-01-15T12:00:00Z';
const WORK = { operation: 'draw', usage: { seconds: 10 }, dimensions: { model: 'flux' } };

/** Values by the names of fields and parameters, where a schema's type does not say enough. */
const VALUES = {
  ...WORK,
  ...{
    plan: 'pro',
    code: 'extra',
    packId: 'small',
    pack: 'small',
    model: 'flux',
    role: 'customer',
  },
  ...{ at: NOW, time: NOW, from: '2027-01-01', to: '2027-02-01', periodAnchor: NOW },
  ...{ startDate: '2027-01-01', endDate: '2027-02-01', period: '30d', timeZone: 'Asia/Kolkata' },
  ...{ expiresAt: '2028-01-01', effectiveAt: '2027-01-16', groupBy: 'hour,member,model' },
  ...{ metadata: { a: ['b'] }, stats: { followers: 1 }, email: 'a@example.com', scopes: ['team'] },
  ...{ datacontenttype: 'application/json', wait: 'true', endpoint: '/a', suspended: false },
  modelUsage: { type: 'duration', seconds: 10 },
};

let serial = 0;

/** Makes calls that succeed, on an account of their own. `variant` chooses among a route's forms. */
export class ValidCalls {
  private constructor(
    private readonly stage: Stage,
    private readonly account: string,
    private readonly key: string,
    private readonly portalToken: string,
  ) {}

  static async open(stage: Stage): Promise<ValidCalls> {
    const account = String(++serial);
    await stage.meterbook.api.ok('POST', '/v1/accounts', {
      id: account,
      stripeCustomer: stage.stripe.account.addCustomer(),
    });
    const key = await stage.meterbook.makeKey({ role: 'customer', account });
    const { url } = await stage.meterbook.api.ok('POST', '/v1/portal-sessions', { account });
    const [, portalToken] = url.split('#token=');
    stage.secrets.add(key).add(portalToken);
    return new ValidCalls(stage, account, key, portalToken);
  }

  async to(route: Route, variant: number): Promise<Call> {
    const { gateway, adminKey } = this.stage.meterbook;
    const isProxied = route.url.startsWith('/product');
    const accountKey = route.takesPortalToken && variant & 4 ? this.portalToken : this.key;
    const segments: Call['segments'] = [];
    for (const name of route.url.split('/')) {
      const value = /^[:*]/.test(name) ? await this.idOf(segments, route) : undefined;
      segments.push({ name, value });
    }
    return {
      origin: isProxied || (route.isPublic && variant & 1) ? gateway.publicUrl : gateway.url,
      method: route.method,
      segments,
      query: route.query
        .filter(({ name, required }) => required || (variant & 2 && name !== 'cursor'))
        .map(({ name, schema }) => [name, String(this.example(schema, name, variant))]),
      queryNames: route.query.map(({ name }) => name),
      fieldNames: Object.keys(route.body?.properties ?? {}),
      headers: {
        authorization: `Bearer ${route.isCustomers ? accountKey : adminKey}`,
        'content-type': 'application/json',
        'idempotency-key': `key-${++serial}`,
      },
      json: await this.bodyOf(route, variant),
    };
  }

  private async bodyOf({ url, body }: Route, variant: number): Promise<unknown> {
    if (url === '/v1/stripe/events') return this.stripeEvent(variant >> 1);
    if (url.startsWith('/v1/catalog')) return body && CATALOG;
    return body && this.example(body, '', variant);
  }

  private example(schema: Schema, name: string, variant: number): unknown {
    const { account } = this;
    const url = `${this.stage.productUrl}/hook`;
    const known = {
      ...VALUES,
      ...{ account, subject: account, teamId: account, id: `id-${++serial}` },
      ...{ url, returnUrl: url, avatar: url, website: url, idempotencyKey: `key-${serial}` },
    };
    if (name === 'stripeCustomer') return this.stage.stripe.account.addCustomer();
    if (name in known && (schema.enum?.includes(known[name]) ?? true)) return known[name];
    if (schema.enum) return schema.enum[(variant >> 2) % schema.enum.length];
    if (schema.anyOf) return this.example(schema.anyOf[(variant >> 2) & 1], name, variant);
    if (schema.items) return [this.example(schema.items, '', variant)];
    if (schema.type === 'boolean') return true;
    if (/integer|number/.test(schema.type)) return Math.max(schema.minimum ?? 1, 1);
    if (!schema.properties) return '1';

    const fields = Object.entries(schema.properties).filter(
      ([key]) => !['cursor', 'data_base64'].includes(key),
    );
    return consistent(
      Object.fromEntries(fields.map(([key, inner]) => [key, this.example(inner, key, variant)])),
      variant,
    );
  }

  /** Something new of the kind that the path has named so far. */
  private async idOf(before: Call['segments'], route: Route): Promise<string> {
    const { api } = this.stage.meterbook;
    const path = before.map(({ name, value }) => value ?? name).join('/');
    const make = async (body: object, caller = api) => (await caller.ok('POST', path, body)).id;
    const webhook = { url: `${this.stage.productUrl}/hook` };

    switch (before.at(-1).name) {
      case 'accounts':
        // Closing would revoke the key that the other calls need.
        return route.method === 'DELETE' && route.url === '/v1/accounts/:account'
          ? make({ id: `id-${++serial}` })
          : this.account;
      case 'addons':
        return VALUES.code;
      case 'charges':
      case 'holds':
        return make(WORK);
      case 'grants':
        return make({ amount: 1 });
      case 'keys':
        return make({ role: 'viewer' });
      case 'purchase':
      case 'purchases':
        return this.purchase('manual');
      case 'webhooks':
        if (path === '/v1/user/webhooks') return make(webhook, api.as(this.key));
        return make({ ...webhook, account: this.account });
      case 'deliveries':
        await api.ok('POST', `/v1/accounts/${this.account}/grants`, { amount: 1 });
        return this.newestOf(path);
      case 'dead-letters': {
        const event = { specversion: '1.0', id: `${++serial}`, source: 'a', type: 'unknown' };
        await api.ok('POST', '/v1/events', { ...event, subject: this.account });
        return this.newestOf(path);
      }
      default:
        return '1';
    }
  }

  private newestOf(list: string): Promise<string> {
    return eventually(async () => (await this.stage.meterbook.api.ok('GET', list)).data[0].id);
  }

  private async purchase(paymentMethod: string): Promise<string> {
    const order = { packId: VALUES.packId, paymentMethod, returnUrl: `${this.stage.productUrl}/` };
    const customer = this.stage.meterbook.api.as(this.key);
    return (await customer.ok('POST', '/v1/user/credits/purchase', order)).id;
  }

  private async stripeEvent(variant: number): Promise<object> {
    const events = this.stage.stripe.eventsOf(await this.purchase('stripe'));
    const refund = events.refund(100, { payment_intent: null }).succeeded;
    const choices = [
      ...[events.paid(), events.expired(), events.declined('stolen_card', '4242')],
      ...[refund, events.refundedSoFar(100, [refund.data.object]), events.dispute(100).lost],
    ];
    return choices[variant % choices.length];
  }
}

/** Settles the fields that depend on each other. */
function consistent(fields: Record<string, unknown>, variant: number): object {
  if ('specversion' in fields) return { ...fields, type: WORK.operation };
  if (fields.at === 'period_end') return { ...fields, restartPeriod: false };
  const { amount, operation, quantity, usage, modelUsage, dimensions, hold, reserve, ...rest } =
    fields;
  if (amount && !(usage && variant & 8)) return { ...rest, amount };
  const work = {
    operation,
    quantity,
    dimensions,
    reserve,
    ...(variant & 2 ? { modelUsage } : { usage }),
  };
  return { ...rest, ...work, ...(variant & 8 && { hold }) };
}
