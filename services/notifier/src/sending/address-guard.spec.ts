import { promisify } from 'node:util';
import { namesPrivateHost, publicLookup } from './address-guard';

describe('a host that is written in the URL', () => {
  const privateHosts = `
    127.0.0.1 127.1 2130706433 0x7f.1 017700000001 ①②⑦.0.0.1 127.0.0.1. 0.0.0.0 0 10.0.0.1 172.16.0.1
    172.31.255.255 192.168.0.1 169.254.1.1 100.64.0.1 192.0.0.1 198.18.0.1 224.0.0.1 255.255.255.255
    [::] [::1] [fe80::1] [fc00::1] [fd00::1] [fec0::1] [ff02::1] [::ffff:127.0.0.1] [::ffff:a00:1]
    [::127.0.0.1] [::ffff:0:10.0.0.1] [64:ff9b::10.0.0.1] [64:ff9b:1::1] [2002:7f00:1::] [2001::1]
    localhost LOCALHOST localhost. api.localhost`;

  it.each(privateHosts.trim().split(/\s+/))('is private: %s', (host) => {
    expect(namesPrivateHost(new URL(`http://${host}/`))).toBe(true);
  });

  it.each(['11.0.0.1', '172.32.0.1', '[2a00::1]', 'example.com', 'localhost.example.com'])(
    'is not private: %s',
    (host) => {
      expect(namesPrivateHost(new URL(`http://${host}/`))).toBe(false);
    },
  );
});

describe('a name that is looked up', () => {
  function lookUp(version4, version6, options = { all: true }) {
    const resolvingTo = (addresses) => async () =>
      addresses ?? Promise.reject(new Error('ENODATA'));
    const lookup = publicLookup({
      resolve4: resolvingTo(version4),
      resolve6: resolvingTo(version6),
    });
    return promisify(lookup)('hooks.example', options);
  }

  it('gives the socket the very addresses that were checked', async () => {
    expect(await lookUp(['11.0.0.1'], ['2a00::1'])).toEqual([
      { address: '11.0.0.1', family: 4 },
      { address: '2a00::1', family: 6 },
    ]);
    expect(await lookUp(undefined, ['2a00::1'], { all: false })).toBe('2a00::1');
  });

  it.each([
    [['127.0.0.1'], undefined],
    [['11.0.0.1', '10.0.0.1'], undefined],
    [['11.0.0.1'], ['::1']],
    [undefined, ['::ffff:192.168.0.1']],
  ])('is refused if any address is private: %j %j', async (version4, version6) => {
    await expect(lookUp(version4, version6)).rejects.toThrow('The address is not public');
  });

  it('is refused if it has no address', async () => {
    await expect(lookUp(undefined, [])).rejects.toThrow('The name has no address');
  });
});
