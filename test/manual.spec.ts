import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const DOCS = readdirSync('docs', { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const prose = (page) => readFileSync(page, 'utf8').replaceAll(/```.*?```/gs, '');

function linksIn(page) {
  return [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([, path, anchor]) => ({ file: path ? join(dirname(page), path) : page, anchor }),
  );
}

function anchorsOf(page) {
  return [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe('the manual', () => {
  it.each(['README.md', 'CONTRIBUTING.md', ...DOCS])('has no broken link in %s', (page) => {
    const isBroken = ({ file, anchor }) =>
      !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
    expect(linksIn(page).filter(isBroken)).toEqual([]);
  });

  it('lists every page in the README', () => {
    const listed = linksIn('README.md').map(({ file }) => file);
    expect(DOCS.filter((page) => !listed.includes(page))).toEqual([]);
  });
});
