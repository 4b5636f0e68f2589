import { isReserved } from './reserved-paths';

it.each([
  '/_meterbook',
  '/_meterbook?a',
  '/_meterbook/',
  '/_Meterbook/a',
  '/_meterbook;v=1/a',
  '/_meterbook/../a',
  '/%5f%6deterbook%2Fa',
  '//_meterbook/a',
  '/a/../_meterbook/b',
  '/\\_meterbook\\a',
  'http://example.com/_meterbook/a',
])('reserves %s', (url) => expect(isReserved(url)).toBe(true));

it.each(['/', '/meterbook/a', '/_meterbooks', '/a/_meterbook/b', '/a?b=/../_meterbook/', '/%zz'])(
  'leaves %s to the product',
  (url) => expect(isReserved(url)).toBe(false),
);
