function mpc = feeder
%FEEDER  A made-up feeder, written in kVA and ohms and converted at the end.
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
	1	3	0	0	0	0	1	1	0	11	1	1.1	0.9;
	2	1	500	0	0	0	1	1	0	11	1	1.1	0.9;
	3	1	250	0	0	0	1	1	0	11	1	1.1	0.9;
	4	1	1000	0	0	0	1	1	0	11	1	1.1	0.9;
];
mpc.gen = [
	1	0	0	10	-10	1	100	1	10	0;
];
mpc.branch = [
	1	2	1.21	2.42	0	0	0	0	0	0	1	-360	360;
	2	3	2.42	1.21	0	0	0	0	0	0	1	-360	360;
	2	4	0.605	1.21	0	0	0	0	0	0	1	-360	360;
];

define_constants;
ohms_per_unit = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms_per_unit;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
power_factor = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(power_factor));
mpc.bus(:, PD) = mpc.bus(:, PD) * power_factor;
