package main

// A publishedRow is a line of one of the paper's tables. Those of Tables 1 and 2 hold
// the method, ReErr, NNZ, Res, seconds and iterations.
type publishedRow []string

var publishedTable1 = map[penalty][]publishedRow{
	adaptive: {
		{"SSNAL", "7.50e-3 (1.40e-3)", "20 (0)", "3.71e-8 (8.95e-9)", "0.29 (0.07)", "4 (0)"},
		{"ADMM", "7.50e-3 (1.40e-3)", "20 (0)", "9.89e-7 (5.69e-9)", "73.68 (6.88)", "608.50 (23.38)"},
	},
	lasso: {
		{"SSNAL", "2.37e-2 (3.90e-3)", "21.6 (1.51)", "3.44e-8 (7.79e-9)", "1.11 (0.20)", "5 (0)"},
		{"ADMM", "2.37e-2 (3.90e-3)", "21.6 (1.51)", "9.85e-7 (5.35e-9)", "70.84 (3.26)", "604.40 (16.19)"},
	},
}

var publishedTable2 = map[penalty][]publishedRow{
	oracle: {
		{"SSNAL", "7.03e-4 (1.10e-4)", "20 (0)", "2.60e-7 (2.24e-7)", "0.06 (0.04)", "1.7 (0.67)"},
		{"ADMM", "7.03e-4 (1.10e-4)", "20 (0)", "9.97e-7 (2.49e-9)", "52.37 (3.03)", "955 (39.79)"},
	},
	lasso: {
		{"SSNAL", "2.90e-3 (6.15e-4)", "19.9 (0.31)", "1.34e-7 (2.93e-7)", "0.53 (0.20)", "4.9 (0.31)"},
		{"ADMM", "2.90e-3 (6.00e-4)", "20 (0)", "9.94e-7 (3.56e-9)", "51.43 (3.26)", "944.7 (31.51)"},
	},
}

// publishedTable3 holds the paper's Table 3: the method, the coefficients of
// wagePredictors, NNZ, Res, seconds and iterations.
var publishedTable3 = map[penalty][]publishedRow{
	adaptive: {
		{"SSNAL", "5.9035", "0", "2.0303", "1.3296", "3.4366", "8.1894", "5", "4.86e-7", "2.01", "3"},
		{"ADMM", "5.9035", "0", "2.0303", "1.3296", "3.4366", "8.1894", "5", "9.75e-7", "276.76", "277"},
	},
	lasso: {
		{"SSNAL", "5.6215", "0.9409", "2.1937", "1.6557", "3.4914", "8.1401", "6", "1.71e-7", "0.26", "2"},
		{"ADMM", "5.6215", "0.9409", "2.1937", "1.6557", "3.4914", "8.1401", "6", "6.29e-7", "15.37", "16"},
	},
}
