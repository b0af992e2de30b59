function text = netlist(sys, varargin)
%NEARSYS.NETLIST A model as a SPICE subcircuit.
%   text = nearsys.netlist(sys) is the subcircuit .subckt NAME p1 ... pm ref of
%   a square system in continuous time, of any kind that nearsys.passive takes.
%   Each port lies between its node and ref. Its elements are R, C, L, E, G, H
%   and V, and its numbers keep every digit. No file is written, and sys is not
%   checked for passivity.
%
%   text = nearsys.netlist(sys, Name, Value, ...) sets options, as pairs or as
%   one struct.
%
%     Type       'impedance' (default), 'admittance' or 'scattering'
%     Name       a plain identifier ('model')
%     Reference  for 'scattering': the reference resistance, or one for each
%                port (50)
%
%   Example:
%     fit = struct('poles', -1e9, 'residues', 5e8, 'D', 0.1);
%     text = nearsys.netlist(fit, 'Type', 'scattering', 'Name', 'dut');
%     assert(~isempty(strfind(text, '.subckt dut p1 ref')))
%
%   See also nearsys.rational, nearsys.passive.

narginchk(1, Inf);
found = nearsys_mex('netlist', varargin, nearsys.internal.unpack(sys));
text = found.netlist;
end
