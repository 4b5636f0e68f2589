import { readdirSync, readFileSync } from 'node:fs';
import { COMMAND_TYPES, EVENT_TYPES, REFUSAL_CODES } from './testing/declared';
import { RARE_TURNS } from './testing/simulation/sightings';
import { simulate } from './testing/simulation/simulate';

describe('the rules and a naive model of them', () => {
  it('agree after every step of random histories, which mint no credits', () => {
    const counts = { ...simulate(1, 5_000), ...simulate(1, 2_500, true) };
    const turns = [...COMMAND_TYPES, ...EVENT_TYPES, ...REFUSAL_CODES, ...Object.keys(RARE_TURNS)];
    expect(turns.filter((turn) => !counts[turn])).toEqual([]);
  });

  it('share no code', () => {
    const folder = new URL('testing/model/', import.meta.url);
    const imports = readdirSync(folder).flatMap(
      (file) => readFileSync(new URL(file, folder), 'utf8').match(/(?<=from ')[^']+/g) ?? [],
    );
    expect(imports.filter((name) => !name.startsWith('./'))).toEqual(['node:util']);
  });
});
