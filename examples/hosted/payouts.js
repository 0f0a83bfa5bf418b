import { randomUUID } from 'node:crypto';
import { refuse, signedIn } from './sessions.js';

const payouts = new Map();

export const payoutsOf = (user) => [...payouts.values()].filter(({ userId }) => userId === user.id);

const approvalOf = (user, { id, amount, payee }) => ({
  clientId: user.id,
  purpose: 'payout',
  details: [
    { label: 'Amount', value: `€${amount}` },
    { label: 'To', value: payee },
    { label: 'Reference', value: id },
  ],
});

export function addPayouts(app, twoFactor) {
  app.post('/payouts', signedIn, (req, res) => {
    const { amount, payee } = req.body ?? {};
    const payout = { id: randomUUID(), userId: req.user.id, amount: String(amount), payee: String(payee) };
    if (!/^\d{1,9}$/.test(payout.amount)) return refuse(res, { message: 'An amount is a whole number.' });
    payouts.set(payout.id, payout);
    const returnUrl = `/payouts/${payout.id}/return`;
    return twoFactor.approve(req, res, { ...approvalOf(req.user, payout), returnUrl });
  });
  app.get('/payouts/:id/return', signedIn, async (req, res) => {
    const payout = payoutsOf(req.user).find(({ id }) => id === req.params.id);
    if (!payout || payout.isPaid) return res.redirect('/');
    const result = await twoFactor.finish(req, res, { journey: 'approve', ...approvalOf(req.user, payout) });
    if (!result.valid) return refuse(res, result);
    payout.isPaid = true;
    res.redirect('/');
  });
}
