import { routeSchema } from './route-schema';

const route = { method: 'POST', path: '/v1beta/models/:model:generateContent', operation: 'chat' };

function problemsOf(changes: object): string[] {
  const { error } = routeSchema.safeParse({ ...route, ...changes });
  return error?.issues.map(({ path, message }) => `${path.join('.')}: ${message}`) ?? [];
}

it('adds no field to a route that does not write it', () => {
  expect(routeSchema.parse(route)).toStrictEqual({ ...route, dimensions: {} });
});

it("reads a model's route", () => {
  const fields = { usage: 'gemini', dimensions: { model: 'path.model' } };
  expect(routeSchema.parse({ ...route, ...fields, reserve: 2.5 })).toEqual({
    ...route,
    ...fields,
    reserve: '2.5',
  });
});

it.each([
  [{ usage: 'bedrock' }, 'usage: must be one of openai, anthropic, gemini'],
  [{ reserve: 0 }, 'reserve: must be more than 0'],
  [{ usage: 'openai', operation: undefined }, 'usage: needs an operation'],
  [{ reserve: 1, operation: undefined }, 'reserve: needs an operation'],
  [{ dimensions: { model: 'path.name' } }, 'dimensions.model: needs exactly one :name in'],
  [{ path: '/:n/:n', quantity: 'path.n' }, 'quantity: needs exactly one :n in'],
  [{ when: 'path.model.name' }, 'when: must name a field'],
  [{ path: '/models/:model:' }, 'path: must be a path'],
  [{ path: '/models/:a:b:c' }, 'path: must be a path'],
])('refuses %j', (changes, problem) => {
  expect(problemsOf(changes)[0]).toContain(problem);
});
