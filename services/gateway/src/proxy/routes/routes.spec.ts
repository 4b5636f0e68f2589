import { catalogSchema } from '@meterbook/catalog';
import { chooseRoute } from './choose-route';
import { findRoutes } from './find-routes';

const { routes } = catalogSchema.parse({
  plans: [{ key: 'free', name: 'Free', credits: 1 }],
  operations: ['draw', 'post', 'edit', 'search'].map((key, index) => ({
    id: index + 1,
    key,
    name: key,
    type: key,
    cost: 1,
  })),
  routes: [
    {
      method: 'POST',
      path: '/v1/drawKites',
      operation: 'draw',
      dimensions: { model: 'body.options.model' },
    },
    { method: 'POST', path: '/v1/posts', operation: 'post', quantity: 'body.platforms' },
    { method: 'POST', path: '/v1/posts.csv' },
    { method: 'PUT', path: '/v1/posts', operation: 'post', quantity: 'query.post_count' },
    { method: 'PATCH', path: '/v1/emails/drafts' },
    {
      method: 'PATCH',
      path: '/v1/emails/:id',
      operation: 'edit',
      when: 'body.prompt',
      scope: 'emails',
    },
    { method: 'PATCH', path: '/v1/emails/:id', scope: 'emails' },
    {
      method: 'POST',
      path: '/v1/kites/:size/:kind:flyHigh',
      operation: 'draw',
      quantity: 'path.size',
      dimensions: { kind: 'path.kind' },
    },
    { method: 'GET', path: '/v1/images', operation: 'search', when: 'query.q' },
  ],
});

/** The work that a call is charged as, `'free'`, or its refusal. */
async function judge(
  line,
  body: string | Buffer = '',
  headers = {},
  scopes = null,
  refusesUnlisted = false,
) {
  const [method, url] = line.split(' ');
  const request = { method, headers: { 'content-type': 'application/json', ...headers } };
  try {
    const destination = findRoutes(routes, method, url);
    const key = { scopes, member: null };
    const readBody = async () => Buffer.from(body);
    return (
      (await chooseRoute({ key, request, destination, readBody, refusesUnlisted }))?.work ?? 'free'
    );
  } catch (error) {
    return `${error.status} ${error.message}`;
  }
}

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const AMBIGUOUS = '400 path: can be read as more than one path; spell it plainly';
const OVERRIDDEN = '400 method: must be sent as it is, with no override';

describe('a path', () => {
  it.each([
    ['/V1/DRAWKITES', '/v1/drawKites'],
    ['//v1///drawKites//', '/v1/drawKites/'],
    ['/../v1/./x/%2E%2e/drawKites', '/v1/drawKites'],
    ['/v%31/%64rawKites', '/v1/drawKites'],
    ['/v1/draw%E2%84%AAites', '/v1/drawKites'],
    ['http://product.example/v1/drawKites', '/v1/drawKites'],
  ])('%s is metered, and forwarded as %s', (url, path) => {
    expect(findRoutes(routes, 'POST', url)).toMatchObject({ path, routes: [routes[0]] });
  });

  it.each([
    '/v1%2FdrawKites',
    '/v1%5cdrawKites',
    '/v1/%2564rawKites',
    '/v1/%25u0064rawKites',
    '/v1;a=b/drawKites',
    '/v1/drawKites;a/b',
    '/v1/drawKites%00.png',
    '/v1/drawKites%3Fa',
    '/v1/drawKites%20',
    '/v1/drawKites+',
    '/v1/drawKites.json',
    '/v1/drawKites/..json',
    '/v1./drawKites.',
    '/v1/drawKite%C5%BF',
    '/%2Fhost/v1/drawKites',
    '/files/..%2F..%2Fadmin',
    '/files/..;/admin',
  ])('%s is refused', async (url) => {
    expect(await judge(`POST ${url}`)).toBe(AMBIGUOUS);
  });

  it.each([
    ['*', 'must start with a slash'],
    ['/v1\\drawKites', 'must have # and \\ percent-encoded'],
    ['/v1/drawKites#a', 'must have # and \\ percent-encoded'],
    ['/v1/%C0%AF', 'must be percent-encoded UTF-8'],
    ['/'.repeat(4_097), 'must be at most 4096 characters'],
  ])('%#: one that is malformed is refused', async (url, problem) => {
    expect(await judge(`POST ${url}`)).toBe(`400 path: ${problem}`);
  });

  it.each(['/', '/Files/My%20Notes%2F2027;v=2.pdf', '/v1/drawKites/1/', '/v1/posts.csv'])(
    '%s is free, and keeps its spelling',
    async (url) => {
      expect(await judge(`POST ${url}`)).toBe('free');
      expect(findRoutes(routes, 'POST', url).path).toBe(url);
    },
  );

  it("keeps a parameter's spelling, and never lets a free route pass for one", () => {
    expect(findRoutes(routes, 'PATCH', '/V1/Emails/Ab%2Fc.d').path).toBe('/v1/emails/Ab%2Fc.d');
    expect(findRoutes(routes, 'PATCH', '/v1/emails/DRAFTS').path).toBe('/v1/emails/drafts');
  });
});

describe('a parameter', () => {
  it.each([
    ['/v1/kites/3/box-2.5:flyHigh', 'box-2.5', '/v1/kites/3/box-2.5:flyHigh'],
    ['/v1/kites/3/ft:Box:FLYHIGH', 'ft:Box', '/v1/kites/3/ft%3ABox:flyHigh'],
    ['/v1/kites/3/b%6Fx%3Afly%48igh', 'box', '/v1/kites/3/box:flyHigh'],
  ])('in %s is %s, and is forwarded in %s', async (url, kind, path) => {
    const work = { operation: 'draw', quantity: 3, dimensions: { kind } };
    expect([await judge(`POST ${url}`), findRoutes(routes, 'POST', url).path]).toEqual([
      work,
      path,
    ]);
  });

  it.each([
    ['/v1/kites/3/box:land', /^free$/],
    ['/v1/kites/3/:flyHigh', /^free$/],
    ['/v1/kites/3/box:flyHigh.json', /^400 path: can be read/],
    ['/v1/kites/3/box%253AflyHigh', /^400 path: can be read/],
    ['/v1/kites/3/b%256Fx:flyHigh', /^400 path.kind: must not have/],
    ['/v1/kites/3/box;a:flyHigh', /^400 path.kind: must not have/],
    ['/v1/kites/0/box:flyHigh', /^400 path.size: must be a whole number/],
  ])('%s is not charged', async (url, verdict) => {
    expect(await judge(`POST ${url}`)).toMatch(verdict);
  });

  it('leaves the body unread', async () => {
    expect(await judge('POST /v1/kites/1/box:flyHigh', 'not JSON')).toHaveProperty('quantity', 1);
  });
});

it.each([
  ['GET /other', '404 There is no such route'],
  ['GET /v1/images', '404 There is no such route'],
  ['POST /v1/posts.csv', 'free'],
])('where unlisted routes are refused, %s is %s', async (line, verdict) => {
  expect(await judge(line, '', {}, null, true)).toBe(verdict);
});

describe('a body of over 1 MiB', () => {
  const filler = 'a'.repeat(2 ** 20);
  const names = Array.from({ length: 10_001 }, (_, index) => `n${index}`);

  it('is read, however many escapes or nested values it has', async () => {
    const body = `{"a":"${'\\n'.repeat(4e6)}","platforms":[${'{},'.repeat(1e6)}1]}`;
    expect(await judge('POST /v1/posts', body)).toEqual({ operation: 'post', quantity: 1e6 + 1 });
  });

  it.each([
    ['fields', JSON.stringify({ ...names, filler }), {}],
    ['a long name', JSON.stringify({ [filler]: 1 }), {}],
    ['fields in a form', `${names.join('&')}&a=${filler}`, FORM],
    ['a long name in a form', `${filler}=1`, FORM],
  ])('is refused for too much of %s', async (_, body, headers) => {
    const line = headers === FORM ? 'PUT /v1/posts' : 'POST /v1/posts';
    expect(await judge(line, body, headers)).toMatch(/^413 A large body may have at most/);
  });
});

describe('a method', () => {
  it('is GET when it is HEAD', async () => {
    expect(await judge('HEAD /v1/images?q=a')).toEqual({ operation: 'search' });
  });

  it.each([
    ['/other', '', { 'x-http-method-override': 'GET' }],
    ['/other', '', { x_http_method: 'GET' }],
    ['/other', '', { 'x-method-override': 'GET' }],
    ['/v1/images?q=a&%5Fmethod=GET', '', {}],
    ['/v1/images?q=a', '_method=GET', FORM],
    ['/v1/posts', '{"_method":"PUT"}', {}],
  ])('cannot be overridden: %s %s %j', async (url, body, headers) => {
    expect(await judge(`POST ${url}`, body, headers)).toBe(OVERRIDDEN);
  });
});

describe('a field', () => {
  it.each(['{"prompt":""}', '{"prompt":null}', '\uFEFF { "\\u0070rompt" : {"a":[1,"}"]} }'])(
    'is present in %s',
    async (body) => {
      expect(await judge('PATCH /v1/emails/1', body)).toEqual({ operation: 'edit' });
    },
  );

  it.each(['', '{}', '{"jsx":"\\",\\"prompt\\":1","a":{"prompt":1},"prompts":[],"a":2}'])(
    'is absent from %j',
    async (body) => {
      expect(await judge('PATCH /v1/emails/1', body)).toBe('free');
    },
  );

  it.each([
    ['?q', { operation: 'search' }],
    ['?a=1&%71=', { operation: 'search' }],
    ['?query=1&filter[q]=1&a=q', 'free'],
    ['?q=1&q=2', '400 query.q: must be given once, in one spelling'],
    ...['?Q=1', '?q[]=1', '?[q]=1', '?q.a=1', '?+q=1', '?a=1;q=1', '??q=1', '?%2571=1'].map(
      (query) => [query, '400 query.q: must be spelled exactly q, as a field of its own'],
    ),
  ])('in the query %s', async (query, verdict) => {
    expect(await judge(`GET /v1/images${query}`)).toEqual(verdict);
  });

  it.each([
    ['{"platforms":["a","b"]}', 2],
    ['{"platforms":3.0}', 3],
    ['{}', undefined],
  ])('gives the quantity of %s', async (body, quantity) => {
    expect(await judge('POST /v1/posts', body)).toEqual({ operation: 'post', quantity });
  });

  it.each(['[]', '0', '-1', '1.5', '1.00000000000000000001', '1e3', '"2"', 'null', '{"length":1}'])(
    'gives no quantity as %s',
    async (value) => {
      expect(await judge('POST /v1/posts', `{"platforms":${value}}`)).toBe(
        '400 body.platforms: must be a whole number from 1, or a list that is not empty',
      );
    },
  );

  it('gives a quantity from the query', async () => {
    expect(await judge('PUT /v1/posts?post_count=4')).toEqual({ operation: 'post', quantity: 4 });
    expect(await judge('PUT /v1/posts?post_count=0x4')).toMatch(/^400 .*whole number from 1$/);
    expect(await judge('PUT /v1/posts?post.count=4')).toMatch(/^400 .*spelled exactly/);
  });

  it.each([
    ['{"options":{"model":"big"}}', { operation: 'draw', dimensions: { model: 'big' } }],
    ['{"options":null}', { operation: 'draw' }],
    ['{"options":{"model":["big"]}}', '400 body.options.model: must be text'],
    ['{"options":{"model":null}}', '400 body.options.model: must be text'],
    ['{"options":"big"}', '400 body.options: must be a JSON object'],
    ['{"options":{},"options":{}}', '400 body.options: must be given once, in one spelling'],
    [
      '{"options":{"model":"a","MODEL":"b"}}',
      '400 body.options.model: must be given once, in one spelling',
    ],
    ['{"optionſ":{}}', '400 body.options: must be spelled exactly options, as a field of its own'],
    ['{"options":{"__proto__":{"model":"b"}}}', '400 body.options: must not have __proto__ in it'],
    [
      '{"options":{"model":"\\u0000"}}',
      '400 dimensions.model: must not contain NUL or a lone surrogate',
    ],
    ['[{"options":{}}]', '400 body: must be a JSON object'],
  ])('nested in %s', async (body, verdict) => {
    expect(await judge('POST /v1/drawKites', body)).toEqual(verdict);
  });

  it.each([
    ['{"prompt":1,}', {}, /^400 body: is not JSON/],
    [Buffer.from('{"jsx":"\xff"}', 'latin1'), {}, /^400 body: is not UTF-8/],
    ['{"a":"&prompt=1&"}', FORM, /^415 Send JSON, with/],
    ['{}', { 'content-encoding': 'gzip' }, /^415 .* no Content-Encoding/],
    ['{"+AHA-rompt":1}', { 'content-type': 'application/json; charset=utf-7' }, /^415 .* UTF-8/],
  ])('is not guessed from a body that cannot be read: %s', async (body, headers, refusal) => {
    expect(await judge('PATCH /v1/emails/1', body, headers)).toMatch(refusal);
  });

  it('cannot move between the query and the body', async () => {
    const inQuery = '400 query.q: must be given in the query alone';
    expect(await judge('GET /v1/images', '{"q":"a"}')).toBe(inQuery);
    expect(await judge('GET /v1/images', 'q=a', FORM)).toBe(inQuery);
    const twoFaced = { 'content-type': 'application/json; a=x-www-form-urlencoded' };
    expect(await judge('GET /v1/images', '{"q":"a"}', twoFaced)).toBe(inQuery);
    const disguised = await judge('GET /v1/images', '{"q":"a"}', { 'content-type': 'text/plain' });
    expect(disguised).toMatch(/^415 /);
    expect(await judge('PATCH /v1/emails/1?prompt=a', '{}')).toBe(
      '400 body.prompt: must be given in the body alone',
    );
  });
});

it.each(['{"prompt":1}', '{"jsx":1}', 'unreadable'])(
  'asks for the scope, whatever %s',
  async (body) => {
    expect(await judge('PATCH /v1/emails/1', body, {}, [])).toBe('403 This needs the scope emails');
  },
);
