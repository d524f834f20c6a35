"""The methods that improve a potential and a flow round by round: Newton, SSNAL and ADMM."""
