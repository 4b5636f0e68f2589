import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, runTool } from './install';

const RELEASE = '41bd58e7a173ab32a1a5cff85639c3aa2ab5b56e';

/** Compiles released-types.ts in a project that has today's package installed. */
export async function checkReleasedTypes(project: string): Promise<void> {
  const folder = join(project, 'released-types');
  mkdirSync(folder);
  const sources = execFileSync('git', ['archive', RELEASE, 'libs/sdk/src'], { cwd: CHECKOUT });
  execFileSync('tar', ['-x'], { cwd: folder, input: sources });
  copyFileSync(join(CHECKOUT, 'test/package/released-types.ts'), join(folder, 'checks.ts'));

  const compilerOptions = {
    strict: true,
    noEmit: true,
    noErrorTruncation: true,
    module: 'preserve',
    lib: ['es2023', 'dom'],
    paths: { released: ['./libs/sdk/src/index.ts'] },
  };
  const settings = JSON.stringify({ compilerOptions, files: ['checks.ts'] });
  writeFileSync(join(folder, 'tsconfig.json'), settings);
  await runTool(folder, 'tsc');
}
