/** How long one of a host's addresses may take to connect. After Node's own 250 ms, a distant host is given up for the next. */
export const MS_PER_ADDRESS = 2000;
