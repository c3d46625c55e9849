% Judge a solver on this pack, with nothing but Octave. See README.txt.
usage = "octave --quiet judge.m 'COMMAND {list}' [TOL]\noctave --quiet judge.m ANSWERS [TOL]\n";
usage = [usage, "ANSWERS is a folder, and TOL is between 0 and 1.\n"];

% A matrix from CSV, or from a .mat file that has it as `laplacian` or as its only matrix.
function M = read(path)
  if endsWith(path, ".mat")
    found = load(path);
    names = setdiff(fieldnames(found), {"seconds", "iterates", "iterate_seconds"});
    M = double(full(found.(merge(numel(names) == 1, names{1}, "laplacian"))));
  else  % dlmread would take text and missing cells for zeros
    text = fileread(path);
    text = text(1 + 3 * strncmp(text, "\xEF\xBB\xBF", 3):end);
    assert(all(text > 0 & text < 128));
    lines = regexp(text, '[^\r\n]*[^ \t\r\n][^\r\n]*', "match");
    cells = vertcat(cellfun(@(line) ostrsplit(line, ","), lines, "UniformOutput", false){:});
    number = '^[" \t]*[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?[" \t]*$';
    assert(!any(cellfun("isempty", regexp(cells(:), number, "once"))));
    M = str2double(strrep(cells, '"', ""));
  end
end

% The Laplacian of the weights off the diagonal of W.
function L = laplacian(W)
  W -= diag(diag(W));
  L = diag(sum(W, 2)) - W;
end

function found = spectral(kind, X, truth, D)
  n = rows(X);
  kept = 1:n;
  readings = {D};
  found = 0;
  if strcmp(kind, "cgl")  % it is singular, so one vertex is left out, and what that would hide counts too
    [~, ground] = max(diag(truth));
    kept(ground) = [];
    readings{2} = laplacian(-(D + D') / 2);
    found = max(max(abs([sum(D, 2), sum(D, 1)']) ./ diag(truth)));
    U = X / max([abs(X(:)); realmin]);
    U = (eye(n) - 1 / n) * U * (eye(n) - 1 / n);
    if min(eig(U + U')) < -16 * n * eps  % it is indefinite on the vectors that sum to zero
      found = Inf;
      return;
    end
  end
  [root, failed] = chol(truth(kept, kept));
  if failed
    found = NaN;
    return;
  end
  unit = diag(root)';  % or vertices in very different units would make the factor seem singular
  for reading = readings
    M = (root ./ unit)' \ (reading{1}(kept, kept) ./ unit ./ unit') / (root ./ unit);
    if all(isfinite(M(:))) found = max(found, norm(M)); else found = Inf; end
  end
end

% The relative Frobenius distance of one graph, and its spectral distance or its vertex error.
function found = distances(kind, X, truth)
  is_smooth = any(strcmp(kind, {"log", "l2"}));
  if is_smooth && !any(diag(X))  % so these are the weights
    X = laplacian(X);
  end
  D = X - truth;
  found = norm(D, "fro") / norm(truth, "fro");
  if is_smooth
    own = abs(diag(D));
    errors = [own, sum(abs(D), 2) - own, sum(abs(D), 1)' - own];
    found(2) = max(max(errors ./ merge(strcmp(kind, "log"), diag(truth), 1)));
  else
    found(2) = spectral(kind, X, truth, D);
  end
end

function [verdict, found] = judged(pack, entry, answer, tol)
  found = [];
  if strcmp(entry.basis, "none")
    verdict = merge(isfile(answer), "answered", "refused");
    return;
  end
  truth = read(fullfile(pack, "cases", entry.case, "optimum.csv"));
  try
    X = read(answer);
  catch
    X = [];
  end
  if !(size_equal(X, truth) && isreal(X) && all(isfinite(X(:))))
    verdict = merge(isfile(answer), "malformed", "missing");
    return;
  end
  for graph = reshape(1:rows(X), columns(X), [])
    found(end + 1, :) = distances(entry.kind, X(graph, :), truth(graph, :));
  end
  found = merge(any(isnan(found), 1), NaN, max(found, [], 1));
  bound = str2double(entry.bound);
  limits = [tol, merge(strcmp(entry.strict, "1"), tol, sqrt(tol))];
  verdict = merge(any(found * (1 - bound) - bound > limits), "wrong", "undecided");
  verdict = merge(all(found * (1 + bound) + bound <= limits), "optimal", verdict);
end

function line = filled(line, name, path)
  is_quoted = any(strfind(line, ["'", name])) || any(strfind(line, ['"', name]));
  if !is_quoted && any(regexp(path, '[^A-Za-z0-9_./:-]', "once"))
    path = merge(ispc(), ['"', path, '"'], ["'", strrep(path, "'", "'\\''"), "'"]);
  end
  line = strrep(line, name, path);
end

% Run the command, and give the cases on which it crashed. One to be refused gets a process of its own.
function crashed = run_on(command, cases, problems, files, list)
  crashed = [];
  together = any(strfind(command, "{list}")) & !strcmp({cases.basis}, "none");
  for group = [repmat({find(together)}, 1, any(together)), num2cell(find(!together))]
    own = group{1};
    file = fopen(list, "w");
    fprintf(file, "%s\t%s\n", [problems(own); files(own)]{:});
    fclose(file);
    line = filled(filled(command, "{list}", list), "{problem}", problems{own(1)});
    line = filled(line, "{answer}", files{own(1)});
    % Octave itself would report a signal as an ordinary status, so the shell has to outlive the command.
    status = system(merge(ispc(), line, ["(", line, "\n); exit $?"]));
    if status && isfile(files{own(end)})
      unlink(files{own(end)});
    end
    if !any(status == 0:125)  % it got a signal, or the shell could not start it
      crashed(end + 1) = own(end);
    end
  end
end

pack = fileparts(make_absolute_filename(mfilename("fullpath")));
lines = strsplit(strtrim(fileread(fullfile(pack, "index.csv"))), "\n");
if numel(lines) < 2
  fputs(stderr, "index.csv lists no case.\n");
  exit(2);
end
cells = vertcat(cellfun(@(line) ostrsplit(strtrim(line), ","), lines, "UniformOutput", false){:});
cells{1} = "case";  % which a spreadsheet may have saved with a byte-order mark
cases = cell2struct(cells(2:end, :), cells(1, :), 2)';
given = [argv(); {""}]{1};
has = @(word) any(strfind(given, word));
is_command = has("{list}") || (has("{problem}") && has("{answer}"));
tol = str2double([argv()(2:end)(:); {cases(1).tol}]{1});
if numel(argv()) > 2 || !(tol > 0 && tol < 1) || !(is_command || isfolder(given))
  fputs(stderr, usage);
  exit(2);
end
suffix = merge(isfile(fullfile(pack, "cases", cases(1).case, "problem.mat")), ".mat", "");
answers = merge(is_command, tempname(), given);  % a new folder, so that no answer of an earlier run can pass
files = fullfile(answers, strcat({cases.case}, merge(isempty(suffix), ".csv", ".mat")));
crashed = [];
if is_command
  mkdir(answers);
  problems = fullfile(pack, "cases", {cases.case}, ["problem", suffix]);
  crashed = run_on(given, cases, problems, files, fullfile(answers, "list.txt"));
end
passed = 0;
for k = 1:numel(cases)
  [verdict, found] = judged(pack, cases(k), files{k}, tol);
  verdict = merge(any(crashed == k), "crashed", verdict);
  passed += any(strcmp(verdict, {"optimal", "refused"}));
  figures = merge(isempty(found), "        -         -", sprintf("%9.3e %9.3e", found));
  printf("%s %-9s %s %s\n", cases(k).case, verdict, figures, cases(k).name);
end
if is_command
  confirm_recursive_rmdir(false);
  rmdir(answers, "s");
end
verdict = merge(passed == numel(cases), "PASSED", "FAILED");
printf("%s: %d of %d cases pass at tol %g.\n", verdict, passed, numel(cases), tol);
exit(passed < numel(cases));
