import { endpointOf } from './paths';

describe('the endpoint of a path', () => {
  it.each([
    '42',
    '2027-01-31',
    '0b9d3c5e-7f1a-4c2b-9e8d-1a2b3c4d5e6f',
    'deadbeefdeadbeefdeadbeef',
    '507f1f77bcf86cd799439011',
    '01ARZ3NDEKTSV4RRFFQ69G5FAV',
    'avatar_9',
    'order-17',
    'cus_Qx7aBc',
    'ada@example.com',
    'ada%40example.com',
    'x'.repeat(65),
  ])('takes %s for an id', (id) => {
    expect(endpointOf(`/v1/things/${id}/parts`).endpoint).toBe('/v1/things/:id/parts');
  });

  it.each(['v2', 'v1beta1', 'oauth2', 'sha256', 'html-to-png', 'user_profile', '@me', ':thingId'])(
    'keeps the word %s',
    (word) => {
      expect(endpointOf(`/v1/${word}`)).toEqual({ endpoint: `/v1/${word}`, isPath: true });
    },
  );

  it.each([
    ['/search?token=secret', '/search'],
    ['//a///b/', '/a/b'],
    ['https://product.example/a/7', '/a/:id'],
    ['https://product.example', '/'],
    ['/', '/'],
    ['jobs.run', 'jobs.run'],
  ])('reads %s as %s', (url, endpoint) => {
    expect(endpointOf(url)).toEqual({ endpoint, isPath: true });
  });

  it('files a path that is too long to show under other', () => {
    expect(endpointOf('/word'.repeat(200))).toEqual({ endpoint: 'other', isPath: false });
  });

  it('prefers the pattern of the first route that fits', () => {
    const routes = ['/emails/import', '/emails/:emailId'].map((path) => ({
      method: 'POST' as const,
      path,
      dimensions: {},
    }));
    const urls = ['/Emails/import', '/emails/welcome', '/emails/7/parts'];
    expect(urls.map((url) => endpointOf(url, routes))).toEqual([
      { endpoint: '/emails/import', isPath: false },
      { endpoint: '/emails/:emailId', isPath: false },
      { endpoint: '/emails/:id/parts', isPath: true },
    ]);
  });
});
