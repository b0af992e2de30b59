function table = struct2table(records)
%STRUCT2TABLE As much of MATLAB's function as the Schur-form code needs: its two columns.
table = struct('cost', [records.cost]', 'time', [records.time]');
end
