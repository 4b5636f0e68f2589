import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT, run } from '../package/install';

export interface Release {
  name: string;
  commit: string;
}

/** Every release, oldest first. A line is added for each new one, and none is removed. */
export const RELEASES: Release[] = [
  { name: 'version 1', commit: '41bd58e7a173ab32a1a5cff85639c3aa2ab5b56e' },
];

// Not under node_modules: `npm ci` empties it, and esbuild ignores a tsconfig's paths there.
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'meterbook/releases');

/** A source tree with its packages installed and its `dist` built. */
export class Build {
  readonly main: string;
  readonly sdk: string;
  readonly defaultCatalog: string;

  constructor(
    readonly name: string,
    readonly root: string,
  ) {
    this.main = join(root, 'dist/cli/main.js');
    this.sdk = join(root, 'dist/sdk/index.js');
    this.defaultCatalog = join(root, 'dist/default-catalog.yaml');
  }
}

export const TODAY = new Build("today's build", CHECKOUT);

/** Builds a release from git history, with the packages of its own lock file. The result is kept. */
export function buildRelease(release: Release): Build {
  requireCommit(release, CHECKOUT);
  const root = join(CACHE, release.commit);
  if (existsSync(root)) return new Build(release.name, root);

  // The folder gets its name last, so an interrupted build is never taken for a whole one.
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${root}-`);
  try {
    run(CHECKOUT, 'git', 'archive', '--output', join(draft, 'source.tar'), release.commit);
    run(draft, 'tar', '-xf', 'source.tar');
    run(
      draft,
      'npm',
      'ci',
      '--include=dev',
      '--ignore-scripts',
      '--prefer-offline',
      '--loglevel=error',
    );
    run(draft, 'node', 'infra/build/build.js', 'cli', 'sdk');
    if (!existsSync(root)) renameSync(draft, root);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return new Build(release.name, root);
}

export function requireCommit({ name, commit }: Release, repository: string): void {
  const git = (...args: string[]) => spawnSync('git', args, { cwd: repository, encoding: 'utf8' });
  if (git('cat-file', '-e', `${commit}^{commit}`).status === 0) return;
  const advice =
    git('rev-parse', '--is-shallow-repository').stdout?.trim() === 'true'
      ? 'This clone is shallow: run `git fetch --unshallow`.'
      : 'Run this in a git clone that has the whole history.';
  throw new Error(`Cannot build ${name}: commit ${commit} is missing. ${advice}`);
}
