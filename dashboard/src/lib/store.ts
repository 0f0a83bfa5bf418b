import { useSyncExternalStore } from 'react';

export interface Store<Value> {
  get(): Value;
  set(value: Value): void;
  use(): Value;
}

/** A value that outlives the components that show it. */
export function createStore<Value>(value: Value): Store<Value> {
  const listeners = new Set<() => void>();
  function subscribe(listener: () => void): () => void {
    listeners.add(listener);
    return () => listeners.delete(listener);
  }
  const get = (): Value => value;
  const useValue = (): Value => useSyncExternalStore(subscribe, get);
  return {
    get,
    use: useValue,
    set(next) {
      value = next;
      for (const listener of listeners) listener();
    },
  };
}
