import type { Amount, Catalog } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { stringify } from 'yaml';
import { useCatalog } from '../../api/use-catalog';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { requiredIn } from '../../ui/fields';
import { SegmentFilter, TextFilter, useFilter } from '../../ui/filters';
import { Loaded } from '../../ui/loaded';
import { priceLines, searchLines, withPrices } from '../price-lines';
import { changesBetween } from '../version-changes';
import { PreviewResult } from './preview-result';
import { PriceInputs } from './price-inputs';

const EDITORS = [
  { value: '', label: 'Prices' },
  { value: 'yaml', label: 'Whole catalog' },
];

/** New prices are kept in the URL as `price.ID=CREDITS`, so that a preview can be shared. */
const PREFIX = 'price.';

export default function PreviewTab(): ReactNode {
  const query = useCatalog();
  return (
    <Loaded query={query}>
      {({ version, catalog }) => <Workbench key={version} catalog={catalog} />}
    </Loaded>
  );
}

function Workbench({ catalog }: { catalog: Catalog }): ReactNode {
  const [parameters, setParameters] = useSearchParams();
  const isYaml = useFilter('edit')[0] === 'yaml';
  const [written, setWritten] = useState<string>();
  const [search] = useFilter('search');
  // A search takes inputs out of the form, so what was typed in them is kept here until it is submitted.
  const [typed] = useState(() => new Map<string, string>());
  const lines = priceLines(catalog);
  const prices = new Map<string, Amount>();
  for (const { id } of lines) {
    const credits = parameters.get(PREFIX + id);
    if (credits !== null) prices.set(id, credits);
  }
  const withNewPrices = withPrices(catalog, prices);
  const repriced = stringify(withNewPrices);
  const draft = isYaml ? written : prices.size > 0 && repriced;

  const submit = (form: FormData): void => {
    if (isYaml) return setWritten(requiredIn(form, 'catalog'));
    const kept = [...parameters].filter(([name]) => !name.startsWith(PREFIX));
    const changed = [...new Map([...prices, ...typed])]
      .map(([id, credits]): [string, string] => [PREFIX + id, credits])
      .filter(([, credits]) => credits !== '');
    setParameters([...kept, ...changed], { replace: true, preventScrollReset: true });
  };

  return (
    <div className="workbench">
      <Card title="Draft" aside={<SegmentFilter name="edit" label="Edit" options={EDITORS} />}>
        <form
          onSubmit={(event) => {
            event.preventDefault();
            submit(new FormData(event.currentTarget));
          }}
        >
          {isYaml ? (
            <textarea
              name="catalog"
              aria-label="The catalog, as YAML or JSON"
              defaultValue={written ?? repriced}
              spellCheck={false}
              wrap="off"
              required
            />
          ) : (
            <>
              <div className="price-search">
                <TextFilter
                  name="search"
                  type="search"
                  aria-label="Search prices"
                  placeholder="Search prices"
                />
              </div>
              <PriceInputs
                lines={searchLines(lines, search)}
                prices={new Map([...prices, ...typed])}
                onEdit={(id, credits) => typed.set(id, credits)}
              />
            </>
          )}
          <footer>
            <span className="muted small">Nothing changes until you publish.</span>
            <button className="button primary">Preview</button>
          </footer>
        </form>
      </Card>
      {draft ? (
        <PreviewResult
          draft={draft}
          changes={isYaml ? [] : changesBetween(catalog, withNewPrices)}
        />
      ) : (
        <Card>
          <Empty icon="catalog" title="What would a price change do?">
            {isYaml ? 'Edit or paste a catalog' : 'Enter a new price'} and press Preview. Past usage
            is priced again, with the same arithmetic as a real charge.
          </Empty>
        </Card>
      )}
    </div>
  );
}
