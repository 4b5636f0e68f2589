import { readFileSync } from 'node:fs';
import { differences } from './differences';
import { openApiBreaks } from './openapi';
import { dereference, schemaBreaks } from './schemas';

const text = { type: 'string' };
const object = (properties, required = []) => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});
const list = (items) => ({ type: 'array', items });
const map = (values) => ({ type: 'object', additionalProperties: values });

describe('a request', () => {
  const breaks = (released, today) => schemaBreaks(released, today, 'request', 'x');

  it.each([
    ['a new optional field', object({ a: text }), object({ a: text, b: text })],
    ['a field that becomes optional', object({ a: text }, ['a']), object({ a: text })],
    ['a new type', text, { anyOf: [{ type: 'number' }, text] }],
    ['fractions', { type: 'integer' }, { type: 'number' }],
    ['another spelling', { type: ['string', 'null'] }, { allOf: [text], nullable: true }],
    ['a new value', { ...text, const: 'a' }, { ...text, enum: ['a', 'b'] }],
    ['a wider bound', { ...text, maxLength: 5 }, { ...text, maxLength: 6 }],
    [
      'a pattern with one more alternative',
      { ...text, pattern: '^a$' },
      { ...text, pattern: '^a$|^b$' },
    ],
    ['a new description', text, { ...text, description: 'Text' }],
  ])('may accept %s', (_, released, today) => {
    expect(breaks(released, today)).toEqual([]);
  });

  it.each([
    ['x.a is gone', object({ a: text }), object({})],
    ['x.a is now required', object({ a: text }), object({ a: text }, ['a'])],
    ['x.b is now required', object({}), object({ b: text }, ['b'])],
    ['x no longer accepts number', { type: ['string', 'number'] }, text],
    ['x no longer accepts number', { type: 'number' }, { type: 'integer' }],
    ['x no longer accepts null', { ...text, nullable: true }, text],
    ['x no longer accepts any value', {}, text],
    ['x lost the value b', { ...text, enum: ['a', 'b'] }, { ...text, enum: ['a'] }],
    ['x changed its enum from none to ["a"]', text, { ...text, enum: ['a'] }],
    ['x changed its maxLength from 5 to 4', { ...text, maxLength: 5 }, { ...text, maxLength: 4 }],
    ['x changed its minLength from none to 1', text, { ...text, minLength: 1 }],
    [
      'x changed its pattern from "^a+$" to "^a$"',
      { ...text, pattern: '^a+$' },
      { ...text, pattern: '^a$' },
    ],
    ['x changed its default from "a" to "b"', { ...text, default: 'a' }, { ...text, default: 'b' }],
    [
      'x changed its multipleOf from none to 2',
      { type: 'number' },
      { type: 'number', multipleOf: 2 },
    ],
    ['x[].a is gone', list(object({ a: text })), { anyOf: [text, list(object({}))] }],
    ['x.* no longer accepts number', map({ type: ['string', 'number'] }), map(text)],
    ['x.* no longer accepts any value', { type: 'object' }, object({})],
    [
      'x.a no longer accepts any value',
      { type: 'object' },
      { type: 'object', properties: { a: text } },
    ],
    [
      'x (a name) changed its maxLength from none to 3',
      map(text),
      { ...map(text), propertyNames: { maxLength: 3 } },
    ],
  ])('is broken when %s', (finding, released, today) => {
    expect(breaks(released, today)).toEqual([finding]);
  });
});

describe('a response', () => {
  const breaks = (released, today) => schemaBreaks(released, today, 'response', 'x');

  it.each([
    ['a field', object({ a: text }), object({ a: text, b: text }, ['a', 'b'])],
    ['a value', { ...text, enum: ['a'] }, { ...text, enum: ['a', 'b'] }],
    ['the promise not to be null', { ...text, nullable: true }, text],
  ])('may gain %s', (_, released, today) => {
    expect(breaks(released, today)).toEqual([]);
  });

  it.each([
    ['x.a is gone', object({ a: text }, ['a']), object({})],
    ['x.a is gone', object({ a: text }), object({})],
    ['x.a may now be missing', object({ a: text }, ['a']), object({ a: text })],
    ['x may now be null', text, { ...text, nullable: true }],
    ['x[] may now be number', list(text), list({ type: 'number' })],
    ['x lost the value b', { ...text, enum: ['a', 'b'] }, { ...text, enum: ['a', 'c'] }],
    ['x changed its format from "date-time" to none', { ...text, format: 'date-time' }, text],
  ])('is broken when %s', (finding, released, today) => {
    expect(breaks(released, today)).toEqual([finding]);
  });
});

describe('an OpenAPI document', () => {
  const released = JSON.parse(readFileSync('docs/openapi.json', 'utf8'));
  const GRANTS = '/v1/accounts/{account}/grants';
  const schemaOf = ({ content }) => content['application/json'].schema;

  function breaksAfter(change) {
    const today = JSON.parse(JSON.stringify(released));
    change(today.paths[GRANTS], today);
    return openApiBreaks(released, today);
  }

  it('may gain routes and optional parameters, and name its schemas', () => {
    const found = breaksAfter((grants, { components }) => {
      grants.put = grants.post;
      grants.get.parameters.push({ in: 'query', name: 'new', schema: text });
      components.schemas.Moved = schemaOf(grants.post.requestBody);
      grants.post.requestBody.content['application/json'].schema = {
        $ref: '#/components/schemas/Moved',
      };
    });
    expect(found).toEqual([]);
  });

  it.each([
    ['is gone', (grants) => delete grants.post],
    ['201 is gone', ({ post }) => delete post.responses[201]],
    [
      'header.Idempotency-Key is gone',
      ({ post }) => (post.parameters = post.parameters.filter((each) => each.in !== 'header')),
    ],
    [
      'query.new is now required',
      ({ post }) => post.parameters.push({ in: 'query', name: 'new', required: true }),
    ],
    ['body no longer has application/json', ({ post }) => (post.requestBody.content = {})],
    ['changed its operationId', ({ post }) => (post.operationId = 'other')],
    ['asks for other credentials', ({ post }) => (post.security = [{ basic: [] }])],
  ])('is broken when the route says "%s"', (finding, change) => {
    expect(breaksAfter(change)).toEqual([`POST ${GRANTS} ${finding}`]);
  });

  it('is compared through its references', () => {
    const found = breaksAfter(
      (_, { components }) => delete components.schemas.Error.properties.meta,
    );
    expect(found).toContain(`POST ${GRANTS} default.meta is gone`);
    expect(() => dereference({ a: { $ref: '#/b' } })).toThrow('#/b names nothing');
  });
});

describe('the same answer', () => {
  it('may have new fields, at any depth', () => {
    expect(differences({ a: [{ b: null }] }, { a: [{ b: null, c: 1 }], d: 2 }, 'x')).toEqual([]);
  });

  it.each([
    [{ a: '1' }, { a: 1 }, ['x.a was "1" and is 1']],
    [{ a: null }, {}, ['x.a was null and is missing']],
    [[1], [1, 2], ['x had 1 items and has 2']],
    [
      [1, 2],
      [2, 1],
      ['x[0] was 1 and is 2', 'x[1] was 2 and is 1'],
    ],
    [{}, [], ['x was {} and is []']],
  ])('is not %j and then %j', (released, today, findings) => {
    expect(differences(released, today, 'x')).toEqual(findings);
  });
});
