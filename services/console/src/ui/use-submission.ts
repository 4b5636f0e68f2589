import { useMutation, useQueryClient } from '@tanstack/react-query';
import type { WriteOptions } from 'meterbook/sdk';
import { useRef, useState } from 'react';

/** What to tell the user: a line, or a secret that is shown this once, which may be a link. */
export type Outcome = string | { secret: string; label: string; isLink?: boolean };

export type Run = (form: FormData, once: WriteOptions) => Promise<Outcome>;

interface Submission {
  submit: (form: FormData) => void;
  isPending: boolean;
  error: Error | null;
}

/**
 * Submits a form. Every attempt has the same idempotency key, even after the fields are edited, so
 * an attempt whose response was lost cannot be applied twice. A refusal does not use up the key.
 */
export function useSubmission(run: Run, onDone: (outcome: Outcome) => void): Submission {
  const cache = useQueryClient();
  const [idempotencyKey] = useState(newKey);
  // A second click can arrive before React renders the first. On a route that takes no idempotency
  // key it would act twice, so a ref guards against it.
  const isSubmitted = useRef(false);
  const { mutate, isPending, error } = useMutation({
    mutationFn: (form: FormData) => run(form, { idempotencyKey }),
    onSuccess: onDone,
    onError: () => (isSubmitted.current = false),
    onSettled: () => void cache.invalidateQueries(),
    // The result may hold a secret, so it is not cached.
    gcTime: 0,
  });

  const submit = (form: FormData): void => {
    if (isSubmitted.current) return;
    isSubmitted.current = true;
    mutate(form);
  };
  return { submit, isPending, error };
}

/** Avoids `crypto.randomUUID`, which is missing on a page served over plain HTTP by another host. */
function newKey(): string {
  return `console-${crypto.getRandomValues(new BigUint64Array(2)).join('-')}`;
}
