// Where a delivery may go. All of this is pure: nothing is looked up, and nothing is connected to.
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { badInput } from '../../errors.ts';
import { checkText, MAX_URL_LENGTH } from '../support/input.ts';
import { isInNetworks } from '../support/networks.ts';

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');

/** It looks public, but leads from a machine in Azure to that machine's host. */
const AZURE_HOST = '168.63.129.16';

const UNLESS_LISTED = 'unless the operator lists its network in TICKGATE_WEBHOOK_NETWORKS';

function isPublic(address: ipaddr.IPv4 | ipaddr.IPv6): boolean {
  if (address instanceof ipaddr.IPv4) return address.range() === 'unicast' && `${address}` !== AZURE_HOST;
  if (address.match(NAT64)) return isPublic(new ipaddr.IPv4(address.toByteArray().slice(12)));
  return address.range() === 'unicast' && address.match(GLOBAL_IPV6);
}

/** Whether a connection to `address` is allowed. What is not plainly an IP address is not. */
export function mayConnect(address: string, protocol: string, networks: readonly string[]): boolean {
  if (!isIP(address) || !ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  return isInNetworks(parsed, networks) || (protocol === 'https:' && isPublic(parsed));
}

/** The addresses of a host that needs no look-up: an IP address, or a name that RFC 6761 gives to loopback. */
export function fixedAddressesOf({ hostname }: URL): string[] | undefined {
  if (/(^|\.)localhost\.?$/.test(hostname)) return ['127.0.0.1', '::1'];
  const address = hostname.replace(/^\[(.*)\]$/, '$1');
  return isIP(address) ? [address] : undefined;
}

/** Refuses what can be told from the URL alone. A name's addresses are checked at each connection. */
export function checkWebhookUrl(typed: string, networks: readonly string[]): URL {
  const text = checkText('url', typed, MAX_URL_LENGTH).trim();
  // The parser would drop line breaks, and take a backslash for a slash.
  const url = /^https?:\/\/(?!\/)[^\s\\\p{Cc}]+$/iu.test(text) ? URL.parse(text) : null;
  if (!url) throw badInput('url', 'must be a whole URL like https://example.com/webhooks, without spaces');
  checkText('url', url.href, MAX_URL_LENGTH);
  if (text.includes('#'))
    throw badInput(
      'url',
      'must not have a fragment, since that is never sent. In a password, write # as %23',
    );
  if (url.port === '0') throw badInput('url', 'must not have the port 0');

  const fixed = fixedAddressesOf(url);
  const isAllowedOver = (protocol: string): boolean =>
    fixed?.some((address) => mayConnect(address, protocol, networks)) ??
    (protocol === 'https:' || networks.length > 0);
  if (!isAllowedOver('https:')) throw badInput('url', `must lead to a public address, ${UNLESS_LISTED}`);
  if (!isAllowedOver(url.protocol)) throw badInput('url', `must start with https://, ${UNLESS_LISTED}`);
  return url;
}
