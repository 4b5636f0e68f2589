import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import typescript from 'typescript';

// The usual plugin, import-x, skips `import type`. Nx finds cycles between projects, so this rule
// follows only relative imports.

const ENDINGS = ['', '.ts', '.tsx', '/index.ts'];

/** By file: what it imports, and when it was modified, since an editor keeps ESLint running. */
const scanned = new Map();

function importsIn(file, text) {
  return typescript.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const target = ENDINGS.map((ending) => resolve(dirname(file), fileName + ending)).find(isFile);
    return target ? [{ target, position: pos }] : [];
  });
}

function isFile(path) {
  return statSync(path, { throwIfNoEntry: false })?.isFile();
}

function importsOf(file) {
  const modifiedAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (modifiedAt === undefined) return [];
  if (scanned.get(file)?.modifiedAt !== modifiedAt) {
    scanned.set(file, { modifiedAt, imports: importsIn(file, readFileSync(file, 'utf8')) });
  }
  return scanned.get(file).imports;
}

/** A chain of imports from `file` to `goal`, if there is one. */
function chainTo(goal, file, visited) {
  if (file === goal) return [file];
  if (visited.has(file)) return undefined;
  visited.add(file);
  for (const { target } of importsOf(file)) {
    const chain = chainTo(goal, target, visited);
    if (chain) return [file, ...chain];
  }
  return undefined;
}

/** An ESLint rule against import cycles, type-only ones included. */
export const noImportCycles = {
  meta: { type: 'problem', messages: { cycle: 'Import cycle: {{chain}}' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      const visited = new Set();
      for (const { target, position } of importsIn(filename, sourceCode.text)) {
        const files = chainTo(filename, target, visited);
        if (!files) continue;
        const chain = [filename, ...files].map((file) => relative(dirname(filename), file));
        const loc = sourceCode.getLocFromIndex(position);
        context.report({ loc, messageId: 'cycle', data: { chain: chain.join(' → ') } });
      }
    },
  }),
};
