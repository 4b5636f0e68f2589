// An Nx plugin: every folder with a project.json gets these targets. nx.json has their inputs.
import { dirname } from 'node:path';

function projectOf(file) {
  const root = dirname(file);
  const unitTests = `--selectProjects unit --passWithNoTests --testPathPatterns ./${root}/`;
  const targets = {
    lint: { command: `eslint --max-warnings 0 ${root}` },
    typecheck: { command: `node infra/nx/typecheck.js ${root}` },
    test: { command: `npm run -s jest -- ${unitTests}` },
  };
  return { projects: { [root]: { targets } } };
}

export const createNodes = [
  '**/project.json',
  (files) => files.map((file) => [file, projectOf(file)]),
];
