import type { CatalogProblem, Rate } from '../catalog';
import { type Data, editOperation, type Fields, fieldsIn } from '../files/edit-operation';
import { checkCatalog, type CheckedCatalog } from '../files/read-catalog';
import type { ModelPrices } from './litellm-prices';

/**
 * A dimension's first value is its default, and an operation must have a price of its own. These two
 * price no tokens, so a call that names no model is refused instead of charged as the first model.
 */
const NO_MODEL = 'unspecified';
const NO_MODEL_RATES = { unspecified_model: { credits: 1 } };

/** A dimension lists 1,000 values, and one is `NO_MODEL`. */
const MAX_MODELS = 999;

export interface ModelsAdded extends CheckedCatalog {
  file: Uint8Array;
  /** The models that the operation listed or priced before, and no longer does. */
  removed: string[];
  /** How many of its variants name more than a model. They stay, before the new ones. */
  keptVariants: number;
}

/**
 * Returns a catalog file in which an operation, added if it is missing, prices exactly these models.
 * The problems are those of the file, or those that it would have afterwards.
 */
export function addModels(
  file: Uint8Array,
  key: string,
  models: readonly ModelPrices[],
): ModelsAdded | { problems: CatalogProblem[] } {
  if (models.length > MAX_MODELS) {
    throw new Error(
      `${models.length} models match, and an operation can price ${MAX_MODELS}. Choose fewer`,
    );
  }
  const names = [NO_MODEL, ...models.map(({ model }) => model)];
  let removed: string[] = [];
  let keptVariants = 0;

  const edited = editOperation(file, key, (operation, all) => {
    const dimensions = fieldsIn(operation?.dimensions);
    const kept = listIn(operation?.variants).filter(namesMoreThanModel);
    const written = new Set(names.map((name) => name.toLowerCase()));
    const priced = listIn(operation?.variants).map(
      (variant) => fieldsIn(fieldsIn(variant).when).model,
    );
    removed = [...new Set([dimensions.model, ...priced].flat())]
      .filter((model) => typeof model === 'string')
      .filter((model) => !written.has(model.toLowerCase()));
    keptVariants = kept.length;
    return {
      ...(!operation && { id: nextId(all), key, name: key, type: 'ai_text' }),
      cost: undefined,
      tiers: undefined,
      rates: NO_MODEL_RATES,
      dimensions: { ...dimensions, model: names },
      variants: [...kept, ...models.flatMap(variantsOf)],
    };
  });
  if ('problems' in edited) return edited;

  const checked = checkCatalog(edited.file);
  if ('problems' in checked) {
    // These lines are those of a file that is never written.
    const before = checkCatalog(file);
    const hadProblem = ({ path, message }: CatalogProblem): CatalogProblem | undefined =>
      'problems' in before
        ? before.problems.find((old) => old.path === path && old.message === message)
        : undefined;
    return {
      problems: checked.problems.map(
        (problem) => hadProblem(problem) ?? { path: problem.path, message: problem.message },
      ),
    };
  }
  return { ...checked, file: edited.file, removed, keptVariants };
}

/** Each model is named in full. A prefix such as `gpt-4o*` would also price `gpt-4o-mini`. */
function variantsOf({ model, rates, longContext }: ModelPrices): Fields[] {
  return [
    ...longContext.map((level) => ({
      when: { model },
      over: { input_tokens: level.over },
      rates: asData(level.rates),
    })),
    { when: { model }, rates: asData(rates) },
  ];
}

function asData(rates: Record<string, Rate>): Fields {
  return Object.fromEntries(Object.entries(rates).map(([name, rate]) => [name, { ...rate }]));
}

/** A price for a plan, an account or another dimension cannot have come from a price list. */
function namesMoreThanModel(variant: Data): boolean {
  return Object.keys(fieldsIn(fieldsIn(variant).when)).some((name) => name !== 'model');
}

/** If the file leaves ids out, the next one in it may belong to a published operation. */
function nextId(operations: Fields[]): number | undefined {
  if (operations.some(({ id }) => id === undefined)) return undefined;
  return operations.reduce((max, { id }) => Math.max(max, Number(id) || 0), 0) + 1;
}

function listIn(value: Data | undefined): Data[] {
  return Array.isArray(value) ? value : [];
}
