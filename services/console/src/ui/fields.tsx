import type { ComponentProps, ReactNode } from 'react';
import { AMOUNT_PATTERN } from '../values/amounts';

interface FieldProps {
  label: string;
  hint?: string;
  children: ReactNode;
}

export function Field({ label, hint, children }: FieldProps): ReactNode {
  return (
    <div className="field">
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <p className="muted small">{hint}</p>}
    </div>
  );
}

/** A text input, because a number input would turn the amount into a float. */
export function AmountInput(props: ComponentProps<'input'>): ReactNode {
  return (
    <input
      inputMode="decimal"
      pattern={AMOUNT_PATTERN}
      title="Digits, with a point before at most six places, such as 250 or 0.25"
      autoComplete="off"
      {...props}
    />
  );
}

export function Choice({ children, ...input }: ComponentProps<'input'>): ReactNode {
  return (
    <label className="choice">
      <input type="checkbox" {...input} />
      <span>{children}</span>
    </label>
  );
}

/** Returns a form field's trimmed text, or undefined if it is blank. */
export function textIn(form: FormData, name: string): string | undefined {
  const value = form.get(name);
  return (typeof value === 'string' && value.trim()) || undefined;
}

/** Returns the text of a `required` field. */
export function requiredIn(form: FormData, name: string): string {
  return textIn(form, name) ?? '';
}
