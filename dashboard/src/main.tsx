import '@fontsource-variable/inter';
import './styles/base.css';
import './styles/shell.css';
import './styles/controls.css';
import './styles/surfaces.css';
import './styles/tables.css';
import './styles/overlays.css';
import './styles/chart.css';
import './styles/views.css';
import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { queryClient } from './lib/api.ts';
import { BASE } from './lib/base.ts';
import { surviveTranslation } from './lib/translation.ts';
import { App } from './shell/app.tsx';
import { ShownOnce } from './ui/shown-once.tsx';
import { Toasts } from './ui/toasts.tsx';

const root = document.getElementById('root') as HTMLElement;
surviveTranslation(root);

createRoot(root).render(
  <QueryClientProvider client={queryClient}>
    <Router base={BASE}>
      <App />
    </Router>
    <ShownOnce />
    <Toasts />
  </QueryClientProvider>,
);
