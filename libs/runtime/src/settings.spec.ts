import { Settings } from './settings';

const read = (name: string, value: string) =>
  Settings.from({ [`METERBOOK_${name}`]: value }).values[name];

describe('METERBOOK_CORS_ORIGINS', () => {
  it('is read as browsers write origins', () => {
    const list = 'HTTPS://App.Example.com:443/, http://localhost:3000,,capacitor://localhost,';
    expect(read('CORS_ORIGINS', list)).toEqual([
      'https://app.example.com',
      'http://localhost:3000',
      'capacitor://localhost',
    ]);
  });

  it.each([
    '*',
    'null',
    'example.com',
    'localhost:3000',
    'https://*.example.com',
    'https://example.com/app',
    'https://a.example https://b.example',
    'https://example.com:port',
  ])('cannot be %s', (list) => {
    expect(() => read('CORS_ORIGINS', list)).toThrow('METERBOOK_CORS_ORIGINS: must be origins');
  });
});

describe('METERBOOK_PUBLIC_URL', () => {
  it.each([
    ['https://API.example.com/', 'https://api.example.com'],
    ['http://example.com:8081/meter/', 'http://example.com:8081/meter'],
  ])('reads %s as %s', (given, url) => expect(read('PUBLIC_URL', given)).toBe(url));

  it.each([
    'example.com',
    'https://a:b@example.com',
    'https://example.com/?a',
    'http://a/#b',
    'http://a:b',
  ])('cannot be %s', (url) =>
    expect(() => read('PUBLIC_URL', url)).toThrow('METERBOOK_PUBLIC_URL: must'),
  );
});
