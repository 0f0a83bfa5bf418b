import { CircleAlert } from 'lucide-react';
import { Component, type ReactNode } from 'react';
import { Button } from '../ui/button.tsx';
import { Empty } from '../ui/states.tsx';

/** Keeps the navigation alive if a page fails to render. */
export class CrashGuard extends Component<{ children: ReactNode }, { crashed: boolean }> {
  override state = { crashed: false };

  static getDerivedStateFromError(): { crashed: boolean } {
    return { crashed: true };
  }

  override render(): ReactNode {
    if (!this.state.crashed) return this.props.children;
    return (
      <Empty
        icon={CircleAlert}
        title="This page failed"
        action={<Button onClick={() => location.reload()}>Reload</Button>}
      >
        The cause is in the browser's console.
      </Empty>
    );
  }
}
