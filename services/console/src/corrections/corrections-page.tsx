import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { useCatalog } from '../api/use-catalog';
import { Card } from '../ui/card';
import { Empty } from '../ui/empty';
import { Field, textIn } from '../ui/fields';
import { PageHeader } from '../ui/page-header';
import { DryRun, type Selection } from './dry-run';

const FIELDS = ['type', 'from', 'to', 'account', 'operation', 'source'] as const;

/** The selection is kept in the URL, so that a correction that was cut short can be taken up again. */
export function CorrectionsPage(): ReactNode {
  const [parameters, setParameters] = useSearchParams();
  const operations = useCatalog().data?.catalog.operations;
  const [type, from, to, account, operation, source] = FIELDS.map(
    (name) => parameters.get(name) ?? undefined,
  );
  const selection: Selection | undefined =
    (type === 'void' || type === 'reprice') && from && to
      ? { type, from, to, account, operation, source }
      : undefined;

  const submit = (form: FormData): void =>
    setParameters(
      FIELDS.flatMap((name): [string, string][] => {
        const value = textIn(form, name);
        return value === undefined ? [] : [[name, value]];
      }),
    );

  return (
    <>
      <PageHeader
        title="Corrections"
        note="Void or reprice past charges. It adds transactions, and edits none."
      />
      <div className="workbench">
        <Card title="Charges">
          <form
            key={`${parameters.toString()} ${operations?.length}`}
            className="form correction"
            onSubmit={(event) => {
              event.preventDefault();
              submit(new FormData(event.currentTarget));
            }}
          >
            <Field label="Correction">
              <select name="type" defaultValue={type}>
                <option value="reprice">Reprice by the catalog in force</option>
                <option value="void">Void</option>
              </select>
            </Field>
            <div className="pair">
              <Field label="From">
                <input name="from" type="datetime-local" defaultValue={from} required />
              </Field>
              <Field label="Up to" hint="In UTC, and not included.">
                <input name="to" type="datetime-local" defaultValue={to} required />
              </Field>
            </div>
            <div className="pair">
              <Field label="Account">
                <input name="account" placeholder="All" defaultValue={account} autoComplete="off" />
              </Field>
              <Field label="Operation">
                <select name="operation" defaultValue={operation}>
                  <option value="">All</option>
                  {operation && !operations?.some(({ key }) => key === operation) && (
                    <option>{operation}</option>
                  )}
                  {operations?.map(({ key, name }) => (
                    <option key={key} value={key}>
                      {name}
                    </option>
                  ))}
                </select>
              </Field>
            </div>
            <Field label="Source" hint="Only the usage events with this source.">
              <input name="source" placeholder="All" defaultValue={source} autoComplete="off" />
            </Field>
            <footer>
              <button className="button primary">Dry run</button>
            </footer>
          </form>
        </Card>
        {selection ? (
          <DryRun key={parameters.toString()} selection={selection} />
        ) : (
          <Card>
            <Empty icon="mend" title="What would a correction do?">
              Choose the charges and press Dry run. Nothing changes until you apply it.
            </Empty>
          </Card>
        )}
      </div>
    </>
  );
}
