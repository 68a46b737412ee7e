function [values, shape] = as_columns(values)
    % Each argument as doubles: one, or a column with an entry for each point.
    blank = 0;
    for n = 1:numel(values)
        if ~(isnumeric(values{n}) && isreal(values{n}))
            error('symmoran:input', 'Every argument must be real and numeric.');
        end
        values{n} = full(double(values{n}));
        blank = blank + zeros(size(values{n}));
    end
    shape = size(blank);
    for n = find(cellfun('prodofsize', values) > 1)
        values{n} = reshape(values{n} + blank, [], 1);
    end
end

function result = at_points(values)
    [values, shape] = as_columns(values);
    result = zeros(shape);
    if ~isempty(result)
        result(:) = on_columns(values{:});
    end
end

function result = at_all_states(values)
    [values, shape] = as_columns(values);
    result = [];
    if prod(shape) > 0
        result = all_states(values, prod(shape));
    end
end

function result = where(test, yes, no)
    % By indexing: multiplying by a mask would let an unused infinity through. A choice that is the
    % same everywhere is given as it is, and not expanded.
    if ~any(test(:))
        result = no;
    elseif all(test(:))
        result = yes;
    else
        result = spread(spread(no + 0, test), yes);
        test = spread(test, result) ~= 0;
        if ~isscalar(yes)
            yes = spread(yes, result);
            yes = yes(test);
        end
        result(test) = yes;
    end
end

function x = spread(x, like)
    % A number or a column, repeated to the shape of `like` if that is larger.
    if numel(x) < numel(like)
        x = x(min((1:size(like, 1))', end), ones(1, size(like, 2)));
    end
end

function record = spread_fields(record, like)
    names = fieldnames(record);
    for n = 1:numel(names)
        record.(names{n}) = spread(record.(names{n}), like);
    end
end

function record = pick_fields(record, rows)
    names = fieldnames(record);
    for n = find(cellfun('prodofsize', struct2cell(record)) > 1)'
        record.(names{n}) = record.(names{n})(rows);
    end
end

function result = entries(x, rows, columns)
    result = reshape(x(rows + (columns - 1) * size(x, 1)), [], 1);
end

function index = order(x)
    [~, index] = sort(x);
end

function x = sorted_set(x)
    x = sort(x(:));
    x = x(diff([-Inf; x]) > 0);
end

function places = place_among(x, edges)
    % How many of the ascending edges are at most x.
    [~, index] = sort([edges; x]);
    is_edge = index <= numel(edges);
    passed = cumsum(is_edge);
    places = zeros(numel(x), 1);
    places(index(~is_edge) - numel(edges)) = passed(~is_edge);
end

function result = sums_before(x)
    % Along each row, the sum of the entries before each.
    result = cumsum([zeros(size(x, 1), 1), x(:, 1:end - 1)], 2);
end

function result = products_before(x)
    result = cumprod([ones(size(x, 1), 1), x(:, 1:end - 1)], 2);
end

function result = chebyshev()
    persistent matrices
    if isempty(matrices)
        matrices = chebyshev_matrices();
    end
    result = matrices;
end

function result = real_log(x)
    x(x < 0) = NaN;
    result = log(x);
end

function result = real_sqrt(x)
    x(x < 0) = NaN;
    result = sqrt(x);
end

function result = real_power(x, y)
    result = where(x >= 0 | y == floor(y), real(x.^y), NaN);
end
