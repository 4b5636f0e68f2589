import '@fontsource-variable/inter';
import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { ErrorWording } from '../ui/failure';
import { Toasts } from '../ui/toasts';
import { cache } from './api';
import { BillingPage } from './billing-page';
import { showError } from './words';
import './billing.css';

// Following a second link in this tab changes only the fragment, which loads no page.
addEventListener('hashchange', () => location.reload());
// A page that the Back button restores would show the account as it was before the checkout.
addEventListener('pageshow', ({ persisted }) => persisted && location.reload());

createRoot(document.getElementById('root') ?? document.body).render(
  <StrictMode>
    <QueryClientProvider client={cache}>
      <ErrorWording value={showError}>
        <Toasts>
          <BillingPage />
        </Toasts>
      </ErrorWording>
    </QueryClientProvider>
  </StrictMode>,
);
