import { type ComponentProps, type ReactNode, useEffect, useRef } from 'react';
import { useSearchParams } from 'react-router';

const DEBOUNCE_MS = 250;

type Filter = [value: string | undefined, set: (value: string) => void];

/** A filter kept in the URL's query string. Setting it to '' removes it. */
export function useFilter(name: string): Filter {
  const [parameters, setParameters] = useSearchParams();
  const set = (value: string): void => {
    // Another filter may have changed since the last render, so the current URL is read, not `parameters`.
    const next = new URLSearchParams(location.search);
    if (value) next.set(name, value);
    else next.delete(name);
    setParameters(next, { replace: true, preventScrollReset: true, flushSync: true });
  };
  return [parameters.get(name) || undefined, set];
}

interface TextProps extends ComponentProps<'input'> {
  name: string;
  /** The value to show, if it can differ from the one in the URL. */
  shown?: string;
}

/** Updates the URL when typing pauses. */
export function TextFilter({ name, shown, ...input }: TextProps): ReactNode {
  const [inUrl, set] = useFilter(name);
  const value = shown ?? inUrl ?? '';
  const element = useRef<HTMLInputElement>(null);
  const timer = useRef<number>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  useEffect(() => {
    if (element.current && element.current !== document.activeElement)
      element.current.value = value;
  }, [value]);
  return (
    <input
      {...input}
      ref={element}
      defaultValue={value}
      autoComplete="off"
      spellCheck={false}
      onChange={({ target }) => {
        clearTimeout(timer.current);
        timer.current = window.setTimeout(() => set(target.value.trim()), DEBOUNCE_MS);
      }}
    />
  );
}

export function SelectFilter({
  name,
  ...select
}: ComponentProps<'select'> & { name: string }): ReactNode {
  const [value = '', set] = useFilter(name);
  return <select {...select} value={value} onChange={({ target }) => set(target.value)} />;
}

interface SegmentProps {
  name: string;
  label: string;
  /** The option whose value is empty is the default. */
  options: readonly { value: string; label: string }[];
}

export function SegmentFilter({ name, label, options }: SegmentProps): ReactNode {
  const [value, set] = useFilter(name);
  const chosen = options.find((option) => option.value === value)?.value ?? '';
  return (
    <div className="segments" role="group" aria-label={label}>
      {options.map((option) => (
        <button
          key={option.value}
          type="button"
          aria-pressed={option.value === chosen}
          onClick={() => set(option.value)}
        >
          {option.label}
        </button>
      ))}
    </div>
  );
}
