import { PASSKEY_SCRIPT } from './passkey-script.ts';

/**
 * Everything but passkeys works without it. It reveals the buttons that only a script can serve, and drops the second half of a
 * double click, which would land on the next page's button.
 */
export const SCRIPT = `
for (const button of document.querySelectorAll('[data-copy]')) {
  const label = button.querySelector('span');
  const resting = label.textContent;
  const source = document.getElementById(button.dataset.copy);
  button.hidden = !navigator.clipboard;
  button.addEventListener('click', async () => {
    try {
      await navigator.clipboard.writeText(source.innerText);
      label.textContent = button.dataset.done;
      setTimeout(() => (label.textContent = resting), 2000);
    } catch {
      getSelection().selectAllChildren(source);
    }
  });
}
for (const button of document.querySelectorAll('[data-print]')) {
  button.hidden = false;
  button.addEventListener('click', () => print());
}
addEventListener('click', (event) => {
  if (event.detail > 1 && event.target.closest('form button, #onward')) event.preventDefault();
});
document.getElementById('back')?.addEventListener('click', (event) => {
  if (history.length < 2) return;
  event.preventDefault();
  history.back();
});
${PASSKEY_SCRIPT}`;
