package table_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/report"
	"github.com/plsfit/plsfit/semipar/summary"
	"github.com/plsfit/plsfit/semipar/table"
)

const sales = `shop;price;sales
north;2,50;31
north;3,00;27
north;4,00;22
south;2,00;44
south;3,50;33
south;4,50;NA
south;5,00;26
`

// This reads a file as the command does, fits it, prints the result, and predicts another file.
func Example() {
	ctx := context.Background()
	result, err := table.Fit(ctx, strings.NewReader(sales), table.Spec{Response: "sales"}, semipar.Options{Penalty: semipar.None})
	if err != nil {
		log.Fatal(err)
	}
	if err := report.Text(os.Stdout, result, report.Options{}); err != nil { // or report.JSON, or report.HTML
		log.Fatal(err)
	}
	predictions, _, err := table.Predict(ctx, strings.NewReader("price;shop\n3,25;South\n"), result.Model, table.PredictOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f; %s\n", predictions[0].Value, result.Notices[0].Text)
	// Output:
	// sales ~ intercept + linear terms
	//
	//              estimate  std. error  lower 95%  upper 95%  standardized
	// (intercept)   45.5735       1.527    40.7124    50.4346
	// shop=south    9.65686      0.8726    6.87991    12.4338         5.289
	// price        -5.97059      0.4425   -7.37876   -4.56241        -6.449
	//
	// Rows          6; 1 more dropped for missing values
	// Selected      2 of 2 predictors
	// Baseline      shop = north
	// Penalty       none (least squares)
	// Residual SD   1.0533 on 3 degrees of freedom
	// R-squared     0.9887
	// Importance    price 6.45, shop 5.29
	//
	// Intervals are those of least squares: no predictors were chosen from the data.
	// 35.8; dropped 1 of 7 rows with missing values (sales: 1)
}

func ExampleShards() {
	ctx := context.Background()
	var shards table.Shards
	for _, shard := range []string{"y,x,g\n1,0,a\n3,1,a\n", "g,y,x\nb,6,2\nb,8,3\n"} {
		a, err := table.Summarize(ctx, strings.NewReader(shard), table.Spec{Response: "y"}, summary.Options{})
		if err == nil {
			err = shards.Add("", a)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	result, err := shards.Fit(ctx, table.Spec{}, semipar.Options{Penalty: semipar.None})
	if err != nil {
		log.Fatal(err)
	}
	for _, term := range result.Model.Terms {
		fmt.Printf("%s: %.1f\n", term.Name, term.Coef)
	}
	// Output:
	// x: 2.0
	// g=b: 1.0
}
