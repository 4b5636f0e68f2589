import { MeterbookError } from 'meterbook/sdk';
import { createContext, type ReactNode, use } from 'react';
import { Notice } from './notice';

interface Issue {
  path: string;
  message: string;
  line?: number;
}

/** How a page words an error. By default it uses the server's words. */
export const ErrorWording = createContext((error: Error) => error.message);

/** Why a call failed. */
export function Failure({ error, children }: { error: Error; children?: ReactNode }): ReactNode {
  const wordingOf = use(ErrorWording);
  const refusal = error instanceof MeterbookError ? error : undefined;
  const issues = (refusal?.details.issues ?? []) as Issue[];
  const isListed = issues.length > 1 || issues[0]?.line !== undefined;
  return (
    <Notice tone="bad" role="alert" title={isListed ? 'This was not accepted' : wordingOf(error)}>
      {isListed && (
        <ul>
          {issues.map(({ path, message, line }, index) => (
            <li key={index}>
              {line !== undefined && `Line ${line}: `}
              <code>{path}</code> {message}
            </li>
          ))}
        </ul>
      )}
      {children}
      {refusal?.requestId && <p className="small muted">Request {refusal.requestId}</p>}
    </Notice>
  );
}
