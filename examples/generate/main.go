// Command generate writes the simulated data of the manual's examples, as CSV.
//
//	go run ./examples/generate sales|panel|series
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
)

var rng = rand.New(rand.NewPCG(1, 1))

func main() {
	sets := map[string]func(){"sales": sales, "panel": panel, "series": series}
	if len(os.Args) != 2 || sets[os.Args[1]] == nil {
		log.Fatal("name one of the data sets: sales, panel or series")
	}
	sets[os.Args[1]]()
}

// sales has a price elasticity of −1. Twenty of its fifty traits raise the price much, and sales a little.
func sales() {
	fmt.Print("log_sales,log_price,week")
	for j := range 50 {
		fmt.Print(",trait", j+1)
	}
	for range 500 {
		var traits string
		var appeal float64
		for j := range 50 {
			v := rng.NormFloat64()
			if traits += fmt.Sprintf(",%.3f", v); j < 20 {
				appeal += v
			}
		}
		week := 1 + rng.IntN(52)
		season := math.Sin(2 * math.Pi * float64(week) / 52)
		price := 0.45*appeal + season/2 + rng.NormFloat64()
		fmt.Printf("\n%.3f,%.3f,%d%s", -price+0.11*appeal+season+rng.NormFloat64(), price, week, traits)
	}
	fmt.Println()
}

// panel follows 50 states for 12 years. A policy adds 1 to the outcome, whose noise persists within each state.
func panel() {
	fmt.Println("outcome,policy,income,year,state,region")
	for state := range 50 {
		level, start, noise := rng.NormFloat64(), 2003+rng.IntN(14), rng.NormFloat64()
		for year := 2001; year <= 2012; year++ {
			policy, income := min(1, max(0, year-start+1)), level+rng.NormFloat64()
			noise = 0.9*noise + 0.44*rng.NormFloat64()
			fmt.Printf("%.3f,%d,%.3f,%d,S%d,R%d\n", float64(policy)+income/2+level+noise, policy, income, year, state+1, state%5+1)
		}
	}
}

// series has 400 days of a slow cycle, a temperature whose coefficient is 0.5, and AR(0.7) noise.
func series() {
	fmt.Println("demand,temperature,wind,day")
	var temperature, wind, noise float64
	for day := range 400 {
		temperature, wind, noise = 0.8*temperature+rng.NormFloat64(), 0.8*wind+rng.NormFloat64(), 0.7*noise+0.7*rng.NormFloat64()
		fmt.Printf("%.3f,%.3f,%.3f,%d\n", temperature/2+2*math.Sin(2*math.Pi*float64(day)/400)+noise, temperature, wind, day+1)
	}
}
