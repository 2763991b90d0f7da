function mpc = two_islands
%TWO_ISLANDS  A made-up case with the oddities of real files.
%{
mpc.baseMVA = 1;
%}
mpc.version = '2';
mpc.baseMVA = 100;

%	bus	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	10	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	20	2	21.5	12.25	0	0	1	1	0	230	1	1.1	0.9;	% it's a comment; [with] traps
	35,	1,	50/3,	-4.5,	0,	19,	1,	1,	0,	0,	1,	1.1,	0.9
	7	1	60	20	2	0	1	1	0 ... the row goes on
		230	1	1.1	0.9;
	41	2	1.25e1	5	0	0	1	1	0	230	1	1.1	0.9;
%	42	1	99	99	0	0	1	1	0	230	1	1.1	0.9;
	900	3	0	0	0	0	2	1	10	110	1	1.1	0.9;
	901	1	30	10	0	0	2	1	10	110	1	1.1	0.9;
	902	1	25	5	0	0	2	1	10	110	1	1.1	0.9;
	77	4	5	1	0	0	1	1	0	230	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	10	0	0	Inf	-Inf	1.04	100	1	250	0;
	20	25	0	Inf	-Inf	1.02	100	1	100	0;
	20	15	0	50	-50	1.02	100	1	100	0;
	41	80	0	50	-50	1.05	100	0	100	0;
	900	0	0	99	-99	1.01	100	1	100	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	10	20	0.02	0.06	0.05	0	0	0	0	0	1	-360	360;
	10	7	0.05	0.2	0.04	0	0	0	0	0	1	-360	360;
	10	7	0.05	0.25	0.04	0	0	0	0	0	1	-360	360;
	20	35	0	0.15	0	0	0	0	0.98	-3	1	-360	360;
	35	7	0.03	0.12	0.02	0	0	0	0	0	1	-360	360;
	7	41	0.04	0.1	0	0	0	0	0	0	1	-360	360;
	20	41	0.04	0.1	0	0	0	0	0	0	0	-360	360;
	900	901	0.02	0.08	0.01	0	0	0	0	0	1	-360	360;
	901	902	0.03	0.09	0.01	0	0	0	0	0	1	-360	360;
	900	902	0.02	0.11	0.01	0	0	0	0	0	1	-360	360;
	41	77	0.01	0.05	0	0	0	0	0	0	1	-360	360;
];

%	fbus	tbus	status	Pf	Pt	Qf	Qt	Vf	Vt	Pmin	Pmax	QminF	QmaxF	QminT	QmaxT	loss0	loss1
mpc.dcline = [
	7	901	1	10	8.9	0	2	1	1	0	20	-9	9	-9	9	1	0.01;
];

mpc = toggle_dcline(mpc, 'on');

mpc.gencost = [2 0 0 3 0.01 40 0; 2 0 0 3 0.01 40 0];

mpc.bus_name = {
	'Nord';
	'Süd   HV';
	'O''Hare; 50% [old]';
	'=1+1';
	'<b>Mill</b>';
	'Island A'; 'Island B'; 'Island C';
	'Spare';
};
