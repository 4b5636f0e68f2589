import { Membership } from './membership';

const LOOK_EVERY_MS = 400;

/**
 * Plays one member's heartbeats, a character for each of the leader's looks: `b` a beat, `.` none,
 * `l` a beat that says it is leaving. Returns `O` for each look after which it owns accounts.
 */
function ownership(beats: string, { inherited = undefined, gapMs = LOOK_EVERY_MS } = {}): string {
  const membership = new Membership(inherited);
  let heartbeat;
  const looks = [...beats].map((beat, look) => {
    if (beat !== '.') heartbeat = { name: 'a', revision: look, isLeaving: beat === 'l' };
    const { owners, silent } = membership.observe(heartbeat ? [heartbeat] : [], look * gapMs);
    if (silent.includes('a')) heartbeat = undefined;
    return owners.includes('a') ? 'O' : '-';
  });
  return looks.join('');
}

describe('a ledger', () => {
  it('gets accounts at its second heartbeat', () => {
    expect(ownership('bbb')).toBe('-OO');
  });

  it('gets none for a heartbeat that it left behind', () => {
    expect(ownership('b......')).toBe('-------');
  });

  it('keeps them through less than 2 s of silence, and loses them at 2 s', () => {
    expect(ownership('bb....b.....')).toBe('-OOOOOOOOOO-');
  });

  it('loses them at once when it is leaving', () => {
    expect(ownership('bbll')).toBe('-O--');
  });

  it('gets them back at its second heartbeat, but beats for 5 s first if it flaps', () => {
    expect(ownership(`bb.....bb.....${'b'.repeat(15)}`)).toBe(`-OOOOO--OOOOO-${'-'.repeat(13)}OO`);
  });

  it('does not flap if its drops are 10 s apart', () => {
    expect(ownership(`bb.....${'b'.repeat(20)}.....bb`)).toBe(`-OOOOO--${'O'.repeat(23)}--O`);
  });

  it('is not blamed for a time in which the leader could not look', () => {
    expect(ownership('bb..b', { gapMs: 60_000 })).toBe('-OOOO');
  });

  it('keeps them under a new leader', () => {
    expect(ownership('bb', { inherited: { leader: 'z', owners: ['a', 'z'] } })).toBe('OO');
  });

  it('must beat again if it led before', () => {
    const inherited = { leader: 'a', owners: ['a', 'z'] };
    expect(ownership('bb', { inherited })).toBe('-O');
  });
});
