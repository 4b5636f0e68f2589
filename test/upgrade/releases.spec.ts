import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { requireCommit } from './releases';

const folder = mkdtempSync(join(tmpdir(), 'meterbook-history-'));
const git = (...args) => execFileSync('git', args, { cwd: folder, encoding: 'utf8' }).trim();

afterAll(() => rmSync(folder, { recursive: true }));

it('says how to get a release that a shallow clone lacks', () => {
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgSign=false'];
  git('init', '--quiet');
  for (const message of ['Released', 'Later']) {
    git(...settings.flatMap((each) => ['-c', each]), 'commit', '--allow-empty', '-m', message);
  }
  git('clone', '--quiet', '--depth=1', `file://${folder}`, 'shallow');
  const release = { name: 'version 1', commit: git('rev-parse', 'HEAD~') };

  expect(() => requireCommit(release, folder)).not.toThrow();
  expect(() => requireCommit(release, join(folder, 'shallow'))).toThrow(
    `Cannot build version 1: commit ${release.commit} is missing. This clone is shallow: run \`git fetch --unshallow\`.`,
  );
});
