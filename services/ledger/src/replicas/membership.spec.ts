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

  it('beats for 5 s before it gets them back', () => {
    expect(ownership(`bb.....${'b'.repeat(15)}`)).toBe(`-OOOOO-${'-'.repeat(13)}OO`);
  });

  it('is not blamed for a time in which the leader could not look', () => {
    expect(ownership('bb..b', { gapMs: 60_000 })).toBe('-OOOO');
  });

  it('keeps them under a new leader', () => {
    expect(ownership('bb', { inherited: { leader: 'z', owners: ['a', 'z'] } })).toBe('OO');
  });

  it('waits like any dropped one if it led before', () => {
    const inherited = { leader: 'a', owners: ['a', 'z'] };
    expect(ownership('b'.repeat(14), { inherited })).toBe(`${'-'.repeat(13)}O`);
  });
});
