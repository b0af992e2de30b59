% nearsys: the nearest stable or passive linear model, with a proof.
% Version 0.2.0 24-Dec-2026
%
% Repairs
%   nearsys.stable             - Nearest stable matrix, with a proof.
%   nearsys.stablepair         - Nearest stable descriptor pair, with a proof.
%   nearsys.stablepoly         - Nearest polynomial with stable roots, with a proof.
%   nearsys.passive            - Nearest passive system, with a proof.
%   nearsys.feedback           - Smallest stabilising static gain, with a proof.
%
% Models from data
%   nearsys.statespace         - Stable model with hidden states, from inputs and outputs.
%   nearsys.identify           - Stable model from recordings, chosen to forecast well.
%   nearsys.learn              - Stable linear model from data, with a proof.
%   nearsys.rational           - Stable or passive model from samples of a response.
%   nearsys.procrustes         - Least squares over positive semidefinite matrices.
%
% Judging and using a model
%   nearsys.check              - Whether a matrix, pair or system is stable or passive.
%   nearsys.radius             - Least change that ends stability or passivity.
%   nearsys.region             - A region of the complex plane, for the option Region.
%   nearsys.forecast           - The samples that a model expects next.
%   nearsys.netlist            - SPICE subcircuit of a system.
%   nearsys.plot               - Eigenvalues over the region, convergence, passivity, or a forecast.
%
% Installing
%   nearsys_build              - Build the MEX gateway and check that it works.
%
% DROP-IN FUNCTIONS
% These have the names and the arguments of published codes, so that scripts written for those run
% unchanged. Most run the published algorithm, and give no proof. New code should call the
% functions above.
%
% Stable matrices and pencils
%   stableLinearFGM            - Nearest stable matrix by the fast gradient method.
%   stableLinearGrad           - Nearest stable matrix by projected gradient.
%   stableLinearBCD            - Nearest stable matrix by block coordinate descent.
%   neareststablealgo          - Nearest stable matrix by one of five published methods.
%   StableMatMain              - Nearest stable matrix by successive convex approximation.
%   nearstabdemo               - Nearest stable matrix by BFGS on a penalty.
%   porthamJRfg                - Best skew J and semidefinite R in A ~ (J - R)*Q, for a fixed Q.
%   porthamQfg                 - Best semidefinite Q in A ~ U*Q.
%   nearest_stable_real        - Nearest stable real matrix by the Schur-form method.
%   nearest_stable_complex     - Nearest stable complex matrix by the Schur-form method.
%   nearest_real_eigenvalues   - Nearest matrix whose eigenvalues are all real.
%   nearest_hurwitz_stable     - Nearest pencil with its roots in the closed left half-plane.
%   nearest_schur_stable       - Nearest pencil with its roots in the closed unit disk.
%   nearest_hurwitz_stable_2x2 - Nearest block with eigenvalues in the closed left half-plane.
%   nearest_schur_stable_2x2   - Nearest block with eigenvalues in the closed unit disk.
%
% Passive systems
%   stablePassiveFGM           - Nearest positive-real system by the fast gradient method.
%   getsystem                  - The system of a port-Hamiltonian form.
%   PHformLMIs                 - How far a system is from meeting the positive real lemma.
%   compareINIT                - stablePassiveFGM from each of its three planned starts.
%
% Procrustes problems
%   procrustes_anly            - Semidefinite Procrustes by the semi-analytical reduction.
%   Procrustes_FGM             - Semidefinite Procrustes by the fast gradient method.
%   Procrustes_cvx             - Semidefinite Procrustes by an interior-point method.
%   Procrustes_ANFGM           - Semidefinite Procrustes by reduction and fast gradient.
%   Procrustes_MINGD           - The same, with the solution of least norm.
%   Procrustes_CARD            - The same, with a closed form near that solution.
%   init_procrustes            - A start for a semidefinite Procrustes problem.
%   rec_init_procrustes        - A start for a Procrustes problem with a diagonal X.
%   projectPSD                 - Nearest symmetric matrix with eigenvalues in an interval.
%   projectNSPSDorPSD          - Nearest matrix that is semidefinite, or whose symmetric part is.
%
% Learning
%   learnSOCmodel              - Stable discrete-time model from data.
%   learnSOCmodel_withControl  - Stable discrete-time model with inputs, from data.
%
% Test problems
%   grcar                      - The Grcar test matrix.
%   fxorban                    - The cyclic test matrix of Orbandexivry, Nesterov and Van Dooren.
%   MSD_DH_system              - A chain of masses, dampers and springs, as a dissipative pair.
