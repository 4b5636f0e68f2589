import { tmpdir } from 'node:os';
import { explainFullDisk } from './full-disk';

it('names the disk when a server has run out of space, though the failure freed it again', async () => {
  const cause = new Error('FATAL:  could not write to file "base/4/1249": No space left on device');
  expect((await explainFullDisk(tmpdir(), cause)).message).toMatch(
    /^There is not enough space on the disk of \S+: \d+ MiB is free\..* with --data\.$/,
  );
});

it('leaves any other failure as it is', async () => {
  const cause = new Error('Port 8080 is already in use');
  expect(await explainFullDisk(tmpdir(), cause)).toBe(cause);
});
